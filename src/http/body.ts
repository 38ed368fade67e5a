import type { IncomingHttpHeaders } from 'node:http';
import { MIMEType } from 'node:util';

import { decodeText, UnknownCharset } from '../text/decode.js';
import { CodedError, messageOf } from '../errors.js';
import { isDeeperThan } from '../text/values.js';

export const MAX_BODY_BYTES = 64 * 1024;
/** The routes that take more: a group may come with 20,000 members, and billing's events are large. */
export function bodyLimitOf(route: string): number {
  if (route.startsWith('/scim/v2/Groups')) return 4 * 1024 * 1024;
  return route.startsWith('/v1/webhooks/') ? 1024 * 1024 : MAX_BODY_BYTES;
}

const MAX_DEPTH = 16;

/** A request's body. It is parsed when first read, which is after the guard, so strangers cost no parsing. */
export class JsonBody {
  private parsed?: { value: unknown };

  constructor(
    readonly bytes: Buffer,
    private readonly headers: IncomingHttpHeaders,
  ) {}

  /** Undefined for an empty body. */
  get json(): unknown {
    return (this.parsed ??= { value: jsonOf(this.bytes, this.headers) }).value;
  }
}

export function jsonIn({ body }: { body: unknown }): unknown {
  return (body as JsonBody | undefined)?.json;
}

function jsonOf(body: Buffer, headers: IncomingHttpHeaders): unknown {
  if (body.length === 0) return undefined;
  if ((headers['content-encoding'] ?? 'identity') !== 'identity') {
    throw new CodedError('UNSUPPORTED_MEDIA_TYPE', 'Send the body without a Content-Encoding.');
  }
  const text = decode(body, charsetOf(headers['content-type']));
  if (!text.trim()) return undefined;
  const value = parse(text);
  if (isDeeperThan(MAX_DEPTH, value))
    throw new CodedError('BAD_REQUEST', `Nest JSON at most ${MAX_DEPTH} levels deep.`);
  return value;
}

function charsetOf(contentType = ''): string | undefined {
  if (!/^application\/([\w.!#$&^+-]+\+)?json[ \t]*(;|$)/i.test(contentType)) {
    throw new CodedError('UNSUPPORTED_MEDIA_TYPE', 'Send the body with Content-Type: application/json.');
  }
  return contentType.includes(';') ? (new MIMEType(contentType).params.get('charset') ?? undefined) : undefined;
}

function decode(bytes: Buffer, charset?: string): string {
  try {
    return decodeText(bytes, charset);
  } catch (error) {
    throw new CodedError(
      error instanceof UnknownCharset ? 'UNSUPPORTED_MEDIA_TYPE' : 'MALFORMED_JSON',
      `The body cannot be read: ${messageOf(error)}. Send UTF-8, or name its charset in Content-Type.`,
    );
  }
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const position = /at position \d+/.exec(messageOf(error))?.[0];
    throw new CodedError(
      'MALFORMED_JSON',
      `The body is not valid JSON${position ? ` ${position}` : ''}. ${hintFor(text)}`,
    );
  }
}

function hintFor(text: string): string {
  if (/[{,:]\s*[“”]/.test(text)) return 'Replace its typographic quotes with straight ones.';
  if (/^\s*('|\{\s*[\w'\\])/.test(text))
    return 'Its double quotes are missing: if a shell ate them, send it from a file.';
  return 'Check its quotes, commas and brackets.';
}
