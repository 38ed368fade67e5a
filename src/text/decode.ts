import { readFileSync } from 'node:fs';
import { TextDecoder } from 'node:util';
import { messageOf, StartupError } from '../errors.js';

export class UnknownCharset extends Error {}

export function byteOrderMark([first, second, third]: Uint8Array): string | undefined {
  if (first === 0xef && second === 0xbb && third === 0xbf) return 'utf-8';
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  if (first === 0xfe && second === 0xff) return 'utf-16be';
  return undefined;
}

// Nearly every body is this, and a decoder costs more to make than to use. It never streams, so it keeps no state.
const UTF8 = new TextDecoder('utf-8', { fatal: true });

function decoderFor(charset: string): TextDecoder {
  if (charset === 'utf-8') return UTF8;
  try {
    // TextDecoder takes "ascii" for Windows-1252, which would garble a mislabelled é.
    return new TextDecoder(/^(us-)?ascii$/i.test(charset) ? 'utf-8' : charset, { fatal: true });
  } catch {
    throw new UnknownCharset(`the charset "${charset}" is not supported`);
  }
}

/** Decodes by the byte-order mark, else by the declared charset. Bytes that do not fit throw; none is replaced. */
export function decodeText(bytes: Uint8Array, declared = 'utf-8'): string {
  const decoder = decoderFor(byteOrderMark(bytes) ?? declared);
  let text: string;
  try {
    // Without `stream`, some Node releases read Windows-1252 as Latin-1 and lose € and Š.
    text =
      decoder.encoding === 'utf-8' ? decoder.decode(bytes) : decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    const readable = new TextDecoder(decoder.encoding).decode(bytes).split('\ufffd', 1)[0] ?? '';
    throw new Error(
      `its bytes are not valid ${decoder.encoding.toUpperCase()}, at line ${readable.split(/\r\n?|\n/).length}`,
    );
  }
  if (text.includes('\0')) throw new Error('it holds NUL bytes, as UTF-32 does, or UTF-16 without a byte-order mark');
  return text;
}

export function readTextFile(path: string): string {
  try {
    return decodeText(readFileSync(path)).replace(/\r\n?/g, '\n');
  } catch (error) {
    throw new StartupError(`${path} cannot be read: ${messageOf(error)}.`);
  }
}
