const KEY = 'account-lifecycle-key';

export class Problem extends Error {
  constructor(
    detail: string,
    readonly status = 0,
    readonly errors: { field: string; message: string }[] = [],
  ) {
    super(detail);
  }
}

/** Kept for this tab only, and never in an address. */
export const key = {
  get: (): string | null => sessionStorage.getItem(KEY),
  set: (secret: string): void => sessionStorage.setItem(KEY, secret),
  forget: (): void => sessionStorage.removeItem(KEY),
};

/** Paths are relative, so the console also works under a proxy's path prefix. */
export async function request(path: string, init: RequestInit = {}): Promise<Response> {
  const headers = new Headers(init.headers);
  const secret = key.get();
  if (secret) headers.set('authorization', `Bearer ${secret}`);
  const response = await fetch(`v1/${path}`, { ...init, headers, cache: 'no-store' }).catch(() => {
    throw new Problem('The service cannot be reached. Check that it is running.');
  });
  if (response.ok) return response;
  const body = (await response.json().catch(() => ({}))) as { detail?: string; errors?: Problem['errors'] };
  const problem = new Problem(body.detail ?? `The service answered ${response.status}.`, response.status, body.errors);
  if (problem.status === 401) dispatchEvent(new CustomEvent('unauthenticated', { detail: secret && problem }));
  throw problem;
}

export async function get<T>(path: string): Promise<T> {
  return (await (await request(path)).json()) as T;
}

export async function send(method: 'POST' | 'DELETE', path: string, body: object = {}): Promise<Response> {
  const headers = { 'content-type': 'application/json' };
  const response = await request(path, { method, headers, body: JSON.stringify(body) });
  dispatchEvent(new CustomEvent('changed'));
  return response;
}
