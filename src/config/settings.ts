import { isIP } from 'node:net';
import { resolve } from 'node:path';
import { StartupError } from '../errors.js';
import { type ApiKey, parseApiKeys } from './api-keys.js';
import { parseDatabaseUrl } from './database-url.js';
import { Environment } from './environment.js';
import { isAddressOrRange, isLoopback, localUrl } from './network.js';

/** The console as a client of the issuer. */
export interface OidcClient {
  id: string;
  secret?: string;
  nameClaim: string;
  scopes: string;
}

export type Consistency = 'BASE' | 'ACID';

const HOUR = 3_600_000;
const LOG_LEVELS = ['silent', 'fatal', 'error', 'warn', 'info', 'debug', 'trace'];

/** Every setting, checked. `.env.example` explains each. */
export class Settings {
  readonly role: 'all' | 'web' | 'worker';
  readonly host: string;
  readonly port: number;
  readonly publicUrl?: string;
  /** The base of links made outside a request. */
  readonly apiUrl: string;
  readonly trustProxy?: string[];
  readonly databaseUrl?: string;
  readonly databasePoolSize: number;
  readonly dataDir: string;
  readonly redisUrl?: string;
  readonly cacheTtlMs: number;
  readonly amqpUrl?: string;
  readonly workflowFile?: string;
  readonly functionSecrets: string[];
  readonly workerConcurrency: number;
  readonly signupConsistency: Consistency;
  readonly acidTimeoutMs: number;
  readonly apiKeys: ApiKey[];
  readonly oidc?: { issuer: string; audience: string; scopeClaim?: string; client?: OidcClient };
  readonly corsOrigins: string[];
  readonly allowAnonymous: boolean;
  readonly rateLimit: number;
  readonly maxLiveFeeds: number;
  readonly getCommands: boolean;
  readonly scim: boolean;
  readonly logLevel: string;
  readonly tracesUrl?: string;
  readonly shutdownDelayMs: number;

  constructor(values: NodeJS.ProcessEnv) {
    const env = new Environment(values);
    this.role = env.oneOf('ROLE', ['all', 'web', 'worker']) ?? 'all';
    this.host = env.read('HOST', 'an IP address or a host name', hostName) ?? '127.0.0.1';
    this.port = env.integer('PORT', 1, 65535) ?? (this.role === 'worker' ? 8081 : 8080);
    this.publicUrl = env.read('PUBLIC_URL', 'an http(s) URL without credentials, query or fragment', baseUrl);
    this.apiUrl = this.publicUrl ?? localUrl(this.host, this.role === 'worker' ? 8080 : this.port);
    if (!/^(off|false)$/i.test(env.text('TRUST_PROXY') ?? 'off')) {
      this.trustProxy = env.read('TRUST_PROXY', 'IP addresses or CIDR ranges, separated by commas', addresses);
    }
    this.databaseUrl = env.read(
      'DATABASE_URL',
      'a URL that starts with postgres:// or postgresql://',
      (text) => parseDatabaseUrl(text) && text,
    );
    this.databasePoolSize = env.integer('DATABASE_POOL_SIZE', 2, 1000) ?? 10;
    this.dataDir = resolve(env.text('DATA_DIR') ?? '.data');
    this.redisUrl = env.url('REDIS_URL', 'redis', 'rediss');
    this.cacheTtlMs = env.integer('CACHE_TTL_MS', 1, 24 * HOUR) ?? 30_000;
    this.amqpUrl = env.url('AMQP_URL', 'amqp', 'amqps');
    this.workflowFile = env.text('WORKFLOW_FILE');
    this.functionSecrets =
      env.read(
        'FUNCTION_SECRET',
        'at least 16 bytes in base64 (openssl rand -base64 32), or several with commas between',
        listOf(secret),
      ) ?? [];
    this.workerConcurrency = env.integer('WORKER_CONCURRENCY', 1, 10_000) ?? 32;
    this.signupConsistency = env.oneOf('SIGNUP_CONSISTENCY', ['BASE', 'ACID']) ?? 'BASE';
    this.acidTimeoutMs = env.integer('ACID_TIMEOUT_MS', 1, HOUR) ?? 10_000;
    this.apiKeys = parseApiKeys(env.text('API_KEYS'));
    this.oidc = oidc(env);
    this.corsOrigins =
      env.read('CORS_ORIGINS', 'origins such as https://admin.example.com, separated by commas', listOf(origin)) ?? [];
    this.allowAnonymous = env.flag('ALLOW_ANONYMOUS') ?? false;
    this.rateLimit = env.integer('RATE_LIMIT', 0, 1_000_000_000) ?? 5000;
    this.maxLiveFeeds = env.integer('MAX_LIVE_FEEDS', 1, 100_000) ?? 100;
    this.getCommands = env.flag('GET_COMMANDS') ?? true;
    this.scim = env.flag('SCIM') ?? false;
    this.logLevel = env.oneOf('LOG_LEVEL', LOG_LEVELS) ?? 'info';
    this.tracesUrl = env.url('OTEL_EXPORTER_OTLP_ENDPOINT', 'http', 'https')?.replace(/\/*$/, '/v1/traces');
    this.shutdownDelayMs = env.integer('SHUTDOWN_DELAY_MS', 0, HOUR) ?? 0;
  }

  static names(): string[] {
    const names = new Set<string>();
    new Settings(new Proxy({}, { get: (_values, name) => void names.add(String(name)) }));
    return [...names];
  }

  get hasCredentials(): boolean {
    return this.apiKeys.length > 0 || this.oidc !== undefined;
  }

  /** An API that anyone may call must not reach the network by accident. */
  refuseAccidentalExposure(): void {
    if (this.corsOrigins.length > 0 && !this.hasCredentials) {
      throw new StartupError("CORS_ORIGINS lets other sites' pages call the API, so it needs API_KEYS or OIDC_ISSUER.");
    }
    if (this.hasCredentials || this.allowAnonymous) return;
    const exposing = Object.entries({
      HOST: !isLoopback(this.host),
      PUBLIC_URL: this.publicUrl !== undefined && !isLoopback(new URL(this.publicUrl).hostname),
      TRUST_PROXY: this.trustProxy !== undefined,
    }).find(([, exposes]) => exposes);
    if (!exposing) return;
    throw new StartupError(
      `${exposing[0]} opens the API beyond this machine: set API_KEYS or OIDC_ISSUER, or else ALLOW_ANONYMOUS=true.`,
    );
  }
}

function hostName(text: string): string | undefined {
  return isIP(text) || /^[\w.-]+$/.test(text) ? text : undefined;
}

function baseUrl(text: string): string | undefined {
  return /^https?:\/\/[^?#@]+$/i.test(text) && URL.canParse(text) ? new URL(text).href.replace(/\/+$/, '') : undefined;
}

function addresses(text: string): string[] | undefined {
  const list = text.split(/\s*,\s*/);
  return list.every(isAddressOrRange) ? list : undefined;
}

function listOf(read: (text: string) => string | undefined): (text: string) => string[] | undefined {
  return (text) => {
    const items = (text.match(/[^\s,]+/g) ?? ['']).map(read);
    return items.every((item) => item !== undefined) ? items : undefined;
  };
}

function origin(text: string): string | undefined {
  return /^https?:\/\/[^/?#@*]+\/?$/i.test(text) && URL.canParse(text) ? new URL(text).origin : undefined;
}

function secret(text: string): string | undefined {
  const encoded = text.replace(/^whsec_/, '');
  const bytes = Buffer.from(encoded, 'base64');
  return /^[A-Za-z0-9+/]+={0,2}$/.test(encoded) && bytes.length >= 16 ? bytes.toString('base64') : undefined;
}

function oidc(env: Environment): Settings['oidc'] {
  const issuer = env.url('OIDC_ISSUER', 'https', 'http');
  const audience = env.text('OIDC_AUDIENCE');
  const scopeClaim = env.text('OIDC_SCOPE_CLAIM');
  const [id, secret] = [env.text('OIDC_CLIENT_ID'), env.text('OIDC_CLIENT_SECRET')];
  const nameClaim = env.text('OIDC_NAME_CLAIM') ?? 'name';
  const scopes =
    env.text('OIDC_LOGIN_SCOPES') ??
    `openid profile${scopeClaim ? '' : ' accounts:read accounts:write accounts:admin'}`;
  if (secret && !id) throw new StartupError('OIDC_CLIENT_SECRET needs OIDC_CLIENT_ID.');
  if (issuer && audience)
    return { issuer, audience, scopeClaim, client: id ? { id, secret, nameClaim, scopes } : undefined };
  if (issuer ?? audience) throw new StartupError('OIDC_ISSUER and OIDC_AUDIENCE must be set together.');
  if (id) throw new StartupError('OIDC_CLIENT_ID needs OIDC_ISSUER and OIDC_AUDIENCE.');
  return undefined;
}
