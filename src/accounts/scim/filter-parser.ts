import { textFault } from '../../text/values.js';
import { ScimFault } from './fault.js';

export const LONGEST_FILTER = 4000;
const DEEPEST = 16;
const MOST_COMPARISONS = 100;

const OPERATORS = ['eq', 'ne', 'co', 'sw', 'ew', 'gt', 'ge', 'lt', 'le', 'pr'] as const;
const TOKEN = /\s*("[^"\\]*(?:\\.[^"\\]*)*"|[()[\]]|[^\s()[\]"]+)/y;
const NAME = '(?:[a-z][\\w-]*|\\$ref)';
const PATH = new RegExp(`^(?:urn:[\\w:.-]+:)?${NAME}(?:\\.${NAME})?$`, 'i');
const SUB_PATH = new RegExp(`^\\.${NAME}$`, 'i');

export interface Comparison {
  op: (typeof OPERATORS)[number];
  path: string;
  value?: string | number | boolean | null;
}

export type Filter =
  | Comparison
  | { op: 'and' | 'or'; of: Filter[] }
  | { op: 'not'; of: Filter }
  /** `path[of]`: some element of a list matches. */
  | { op: 'some'; path: string; of: Filter };

/** A PATCH's `path[filter].sub`. */
export interface PatchPath {
  path: string;
  filter?: Filter;
  sub?: string;
}

export function parseFilter(text: string): Filter {
  const parser = new Parser(text, 'invalidFilter');
  return parser.whole(() => parser.or(0, false));
}

export function parseTarget(text: string): PatchPath {
  const parser = new Parser(text, 'invalidPath');
  return parser.whole(() => parser.target(0));
}

/** RFC 7644, 3.4.2.2, by recursive descent. */
class Parser {
  private readonly tokens: string[] = [];
  private place = 0;
  private comparisons = 0;

  constructor(
    text: string,
    private readonly scimType: 'invalidFilter' | 'invalidPath',
  ) {
    if (text.length > LONGEST_FILTER) throw this.fault(`it may have at most ${LONGEST_FILTER} characters`);
    const trimmed = text.trimEnd();
    for (TOKEN.lastIndex = 0; TOKEN.lastIndex < trimmed.length;) {
      const token = TOKEN.exec(trimmed)?.[1];
      if (!token) throw this.fault('a quote is not closed');
      this.tokens.push(token);
    }
  }

  whole<T>(read: () => T): T {
    const result = read();
    if (this.place < this.tokens.length) throw this.expected('"and", "or" or the end');
    return result;
  }

  or(depth: number, isInner: boolean): Filter {
    if (depth > DEEPEST) throw this.fault(`it may be nested at most ${DEEPEST} levels deep`);
    return this.joined('or', () => this.joined('and', () => this.term(depth, isInner)));
  }

  target(depth: number, isInner = false): PatchPath {
    const path = this.takeIf(PATH);
    if (!path) throw this.expected('an attribute');
    if (isInner || !this.take('[')) return { path };
    const filter = this.closedBy(']', this.or(depth + 1, true));
    return { path, filter, sub: this.takeIf(SUB_PATH)?.slice(1) };
  }

  private joined(op: 'and' | 'or', read: () => Filter): Filter {
    const of = [read()];
    while (this.take(op)) of.push(read());
    return of.length === 1 && of[0] ? of[0] : { op, of };
  }

  private term(depth: number, isInner: boolean): Filter {
    const isNegated = this.take('not');
    if (this.take('(')) {
      const of = this.closedBy(')', this.or(depth + 1, isInner));
      return isNegated ? { op: 'not', of } : of;
    }
    if (isNegated) throw this.expected('"("');
    const { path, filter, sub } = this.target(depth, isInner);
    if (!filter) return this.comparison(path);
    // Entra's emails[type eq "work"].value eq "…" is not in the RFC.
    return { op: 'some', path, of: sub ? { op: 'and', of: [filter, this.comparison(sub)] } : filter };
  }

  private comparison(path: string): Comparison {
    if (++this.comparisons > MOST_COMPARISONS) throw this.fault(`it may have at most ${MOST_COMPARISONS} comparisons`);
    const op = OPERATORS.find((operator) => this.take(operator));
    if (!op) throw this.expected(`one of ${OPERATORS.join(', ')}`);
    if (op === 'pr') return { op, path };
    const token = this.takeIf(/^("|(true|false|null|-?\d[\d.e+-]*)$)/i);
    if (!token) throw this.expected('a string in double quotes, true, false or null');
    try {
      const value = JSON.parse(token.startsWith('"') ? token : token.toLowerCase()) as Comparison['value'];
      if (typeof value !== 'string' || !textFault(value, 0, LONGEST_FILTER)) return { op, path, value };
    } catch {
      // The same fault as for a string that cannot be stored.
    }
    throw this.fault('a value has an escape or a character that is not allowed');
  }

  private closedBy(bracket: string, filter: Filter): Filter {
    if (!this.take(bracket)) throw this.expected(`"${bracket}"`);
    return filter;
  }

  private take(word: string): boolean {
    return this.tokens[this.place]?.toLowerCase() === word && ++this.place > 0;
  }

  private takeIf(pattern: RegExp): string | undefined {
    return pattern.test(this.tokens[this.place] ?? '') ? this.tokens[this.place++] : undefined;
  }

  private expected(what: string): ScimFault {
    return this.fault(
      `expected ${what} ${this.place < this.tokens.length ? `as its part ${this.place + 1}` : 'at its end'}`,
    );
  }

  private fault(cause: string): ScimFault {
    return new ScimFault(
      this.scimType,
      `The ${this.scimType === 'invalidPath' ? 'path' : 'filter'} cannot be read: ${cause}.`,
    );
  }
}
