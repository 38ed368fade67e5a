import { StartupError } from '../errors.js';

/** Each scope includes those before it, except `scim`: that reaches all of SCIM, and nothing else. */
export const SCOPES = ['scim', 'access', 'read', 'write', 'admin'] as const;
export type Scope = (typeof SCOPES)[number];

export interface ApiKey {
  name: string;
  scope: Scope;
  secret: string;
}

/** The log could not tell a key of such a name from the service itself. */
export function isOwnActor(name: string): boolean {
  return /^(workflow|anonymous|timer|import|sync|webhook)$/i.test(name);
}

export function parseApiKeys(text: string | undefined): ApiKey[] {
  const secrets = new Set<string>();
  return (text?.replace(/,$/, '').split(',') ?? []).map((entry, index) => {
    const fault = (what: string): Error => new StartupError(`API_KEYS, entry ${index + 1}: ${what}.`);
    const [, name, scopeName, secret] = /^([^:]{1,100}):([^:]+):([!-~]+)$/.exec(entry.trim()) ?? [];
    if (!name || !secret) throw fault('expected name:scope:secret, with a secret in ASCII and without spaces');
    const scope = SCOPES.find((candidate) => candidate === scopeName);
    if (!scope) throw fault(`the scope must be one of ${SCOPES.join(', ')}`);
    if (secret.length < 32) throw fault('the secret must have at least 32 characters (openssl rand -hex 32)');
    if (name === 'workflow' || name === 'anonymous') throw fault(`the audit log reserves the name "${name}"`);
    if (secrets.has(secret)) throw fault('an earlier entry has the same secret');
    secrets.add(secret);
    return { name, scope, secret };
  });
}
