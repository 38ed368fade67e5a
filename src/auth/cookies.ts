import type { FastifyRequest } from 'fastify';

// Lax, since the issuer's page leads back to the callback. The session is only ever sent by the console's own requests.
const SAME_SITE = { session: 'Strict', 'sign-in': 'Lax' };
type Purpose = keyof typeof SAME_SITE;

/** Over HTTPS, the prefix keeps a neighbouring subdomain from setting it. */
function nameOf({ base }: FastifyRequest, purpose: Purpose): string {
  return `${base.startsWith('https:') ? '__Host-' : ''}account-lifecycle-${purpose}`;
}

export function cookieIn(request: FastifyRequest, purpose: Purpose): string | undefined {
  return new RegExp(`(?:^|; )${nameOf(request, purpose)}=([\\w-]+)`).exec(request.headers.cookie ?? '')?.[1];
}

/** A value for Set-Cookie. Without `value`, it removes the cookie. */
export function cookie(request: FastifyRequest, purpose: Purpose, value = '', lifeMs = 0): string {
  const secure = request.base.startsWith('https:') ? '; Secure' : '';
  return `${nameOf(request, purpose)}=${value}; Path=/; Max-Age=${lifeMs / 1000}; HttpOnly; SameSite=${SAME_SITE[purpose]}${secure}`;
}

/**
 * The cookie counts only beside a header that no link, form or image can carry. Another origin's script could send it
 * only after a preflight, which never allows cookies.
 */
export function sessionSecretOf(request: FastifyRequest): string | undefined {
  return request.headers['x-console'] ? cookieIn(request, 'session') : undefined;
}
