import type { LoggerService } from '@nestjs/common';
import { destination, pino } from 'pino';
import pretty from 'pino-pretty';
import { messageOf } from '../errors.js';

/** Drivers attach whole rows to their errors, and parsers quote their input, so only these parts are logged. */
function withoutData(error: unknown): object {
  if (!(error instanceof Error)) return { type: typeof error };
  const { code, severity } = error as { code?: unknown; severity?: unknown };
  const mayQuoteData = severity !== undefined || error instanceof SyntaxError;
  return {
    type: error.constructor.name,
    code,
    message: mayQuoteData ? undefined : messageOf(error),
    stack: error.stack?.match(/^ +at .*$/gm)?.join('\n'),
  };
}

const OUTPUTS = { stdout: openOutput(1), stderr: openOutput(2) };
let output = OUTPUTS.stdout;
let pending = '';

function openOutput(fd: 1 | 2): { write: (text: string) => unknown } {
  if (!process[fd === 1 ? 'stdout' : 'stderr'].isTTY) return destination({ fd, sync: true });
  return pretty({ ignore: 'pid,hostname', singleLine: true, sync: true, destination: fd });
}

function flush(): void {
  if (pending) output.write(pending);
  pending = '';
}

/** The lines from one turn of the event loop share a system call, which costs as much as a cached read. */
function write(line: string): void {
  if (!pending) setImmediate(flush);
  pending += line;
}

process.on('exit', flush);

/** JSON lines for a collector, or plain text when a person is watching. Always give a message beside `err`. */
export const log = pino(
  { serializers: { err: withoutData }, formatters: { level: (level) => ({ level }) } },
  { write },
);

/** A command whose stdout is its result logs to stderr. */
export function logTo(stream: 'stdout' | 'stderr'): void {
  flush();
  output = OUTPUTS[stream];
}

/** Nest's own messages. Its account of the start is for debugging only. */
export const nestLogger: LoggerService = {
  log: (message: unknown) => log.debug(String(message)),
  warn: (message: unknown) => log.warn(String(message)),
  error: (message: unknown, cause: unknown) => {
    if (message instanceof Error) log.error({ err: message }, 'Unhandled error');
    else log.error({ err: cause }, String(message));
  },
};
