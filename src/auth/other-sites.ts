import type { FastifyRequest } from 'fastify';
import { isLoopback } from '../config/network.js';
import { CodedError } from '../errors.js';

/** A browser says whose page made a request, and a page cannot forge it. Other clients send neither header. */
export function refuseOtherSites({ headers, base, host, protocol }: FastifyRequest): void {
  const site = headers['sec-fetch-site'];
  const { origin } = headers;
  const isOwn = site
    ? site === 'same-origin' || site === 'none'
    : origin === undefined || origin === `${protocol}://${host}` || `${base}/`.startsWith(`${origin}/`);
  if (!isOwn)
    throw new CodedError('FORBIDDEN', "Another site's page may not make this request. Send it from a server.");
}

/** A site that points its own name at 127.0.0.1 counts as the same origin. Only the Host header gives it away. */
export function refuseForeignHost({ hostname }: FastifyRequest, publicUrl: string | undefined): void {
  if (isLoopback(hostname) || (publicUrl && hostname.toLowerCase() === new URL(publicUrl).hostname)) return;
  throw new CodedError(
    'FORBIDDEN',
    'Without credentials configured, the service answers only as localhost. Set API_KEYS.',
  );
}
