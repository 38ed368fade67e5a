import { validateHeaderName, validateHeaderValue } from 'node:http';
import { resolve } from 'node:path';
import { FUNCTION_KINDS, type FunctionAddress } from '../../functions/call.js';
import { didYouMean } from '../../text/near-miss.js';
import type { Entry } from './entry.js';
import { type GuardPlan, LONGEST_WAIT_MS } from './workflow-plan.js';

export const FUNCTION_KEYS = [...FUNCTION_KINDS, 'headers', 'timeoutMs'];

const EXPECTED = { module: 'the path of an ES module', http: 'an http(s) URL', lambda: 'a Lambda name or ARN' };
const OUR_HEADERS = /^(content-length|transfer-encoding|webhook-(id|timestamp|signature))$/i;

/** What a file's paths and `${VARIABLE}`s are looked up in. */
export interface Surroundings {
  folder: string;
  variables: NodeJS.ProcessEnv;
  /** For a file that is only being tried. With it, a variable may be unset, and is reported here. */
  onUnset?: (name: string) => void;
}

/** A function that must be there, with its timeout: a guard, or a brake's `notify`. */
export function readCallee(entry: Entry, surroundings: Surroundings, timeoutMs: number): GuardPlan {
  entry.members(FUNCTION_KEYS);
  const address = readFunction(entry, surroundings);
  if (!address) throw entry.fault('needs a function: module, http or lambda');
  return { function: address, timeoutMs: entry.at('timeoutMs').integer(1, LONGEST_WAIT_MS) ?? timeoutMs };
}

/** The function of an action or a guard, if it has one. No fault repeats an address or a header: they hold secrets. */
export function readFunction(entry: Entry, surroundings: Surroundings): FunctionAddress | undefined {
  const [kind, second] = FUNCTION_KINDS.filter((key) => entry.at(key).isGiven);
  if (second) throw entry.at(second).fault(`has both ${kind} and ${second}; expected one function`);
  if (kind !== 'http' && entry.at('headers').isGiven)
    throw entry.at('headers').fault('only an http function has headers');
  if (!kind) return undefined;

  const given = entry.at(kind);
  const target = typeof given.value === 'string' ? given.value : '';
  if (kind === 'module' && target.trim()) return { kind, target: resolve(surroundings.folder, target) };
  if (kind === 'lambda' && /^[\w:$.-]+$/.test(target)) return { kind, target };
  const url = kind === 'http' ? expand(given, target, surroundings) : '';
  if (!/^https?:\/\//i.test(url) || !URL.canParse(url)) throw given.fault(`expected ${EXPECTED[kind]}`);
  const headers = entry
    .at('headers')
    .members()
    .map((header) => [header.key.toLowerCase(), headerValue(header, surroundings)] as const);
  return { kind, target: url, headers: Object.fromEntries(headers) };
}

function headerValue(header: Entry, surroundings: Surroundings): string {
  if (OUR_HEADERS.test(header.key)) throw header.fault('the service sets this header itself');
  if (typeof header.value !== 'string') throw header.fault('expected text; put the value in quotes');
  const value = expand(header, header.value, surroundings);
  try {
    validateHeaderName(header.key);
    validateHeaderValue(header.key, value);
  } catch {
    throw header.fault('the name or the value has a character that a header cannot hold');
  }
  return value;
}

export function expand(entry: Entry, text: string, { variables, onUnset }: Surroundings): string {
  return text.replace(
    /\$\{(\w+)(?::?-([^}]*))?\}/g,
    (_match, name: string, fallback: string | undefined, offset: number) => {
      const value = Object.hasOwn(variables, name) ? variables[name]?.trim() : undefined;
      if (value) return value;
      if (fallback !== undefined) return fallback;
      if (onUnset) {
        onUnset(name);
        // Digits fit anywhere in a URL, a header or a secret. Nothing is ever called with them.
        return entry.key !== 'http' ? '00000000' : offset === 0 ? 'https://unset.invalid/' : '1';
      }
      const others = Object.keys(variables).filter((other) => other !== name);
      throw entry.fault(`\${${name}} is not set, in the environment or in .env${didYouMean(name, others)}`);
    },
  );
}
