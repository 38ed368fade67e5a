// It leaves a % alone that starts no escape, where decodeURIComponent throws.
import { unescape } from 'node:querystring';
import { didYouMean } from '../text/near-miss.js';

export const SSL_MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full', 'no-verify'] as const;

/** The parameters that go to the driver as they are. */
export const PASSED_ON = ['options', 'application_name', 'fallback_application_name', 'sslnegotiation'];
const UNDERSTOOD = [
  ...'user password dbname host port target_session_attrs channel_binding'.split(' '),
  ...'ssl sslmode sslrootcert sslcert sslkey sslpassword'.split(' '),
  ...PASSED_ON,
];

/** A connection URI as libpq reads it, which is more than the URL standard allows: no host, or several. */
export interface DatabaseUrl {
  /** A host that starts with a slash is the folder of a socket. */
  servers: { host?: string; port?: number }[];
  /** The parameters, with `user`, `password` and `dbname` among them. */
  parameters: Map<string, string>;
}

export function parseDatabaseUrl(url: string): DatabaseUrl | undefined {
  const parts =
    /^postgres(?:ql)?:\/\/(?:([^:/?]*)(?::([^/?]*))?@)?([^@/?#]*)(?:\/([^?#]*))?(?:\?([^#]*))?(?:#.*)?$/is.exec(url);
  if (!parts) return undefined;
  const [, user, password, hosts = '', dbname, query = ''] = parts as (string | undefined)[];
  const parameters = new Map<string, string>();
  for (const [name, value] of Object.entries({ user, password, dbname }))
    if (value) parameters.set(name, unescape(value));
  // As the first release read it, and unlike libpq: a + in the query is a space, and a # ends it.
  for (const [name, value] of new URLSearchParams(query)) parameters.set(name, value);

  const written = hosts
    .split(',')
    .map((server) => /^(?:\[(.+)\]|([^:]*))(?::(\d*))?$/.exec(server) as (string | undefined)[] | null);
  if (written.includes(null)) return undefined;
  const names =
    parameters.get('host')?.split(',') ?? written.map((server) => unescape(server?.[1] ?? server?.[2] ?? ''));
  const ports = parameters.get('port')?.split(',') ?? written.map((server) => server?.[3]);
  const servers = names.map((host, index) => ({
    host: host || undefined,
    port: Number(ports.length === 1 ? ports[0] : ports[index]) || undefined,
  }));
  return servers.some(({ port = 0 }) => port > 65_535) ? undefined : { servers, parameters };
}

export function ignoredParameters(url = ''): string[] {
  const names = [...(parseDatabaseUrl(url)?.parameters.keys() ?? [])].filter((name) => !UNDERSTOOD.includes(name));
  // A name that is no word may be the rest of a password with a ? in it.
  return names.map(
    (name) =>
      `DATABASE_URL: ${/^[a-z_]+$/i.test(name) ? `"${name}"` : 'a parameter'} is not understood, and is ignored${didYouMean(name, UNDERSTOOD)}`,
  );
}

/** Without the password, for a message. */
export function describeDatabase(url: string): string {
  const parsed = parseDatabaseUrl(url);
  const servers = parsed?.servers.map(({ host = 'localhost', port }) => (port ? `${host}:${port}` : host));
  return `${servers?.join(',')}/${parsed?.parameters.get('dbname') ?? ''}`;
}
