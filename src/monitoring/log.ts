import type { LoggerService } from '@nestjs/common';
import { pino } from 'pino';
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

/** JSON lines for a collector, or plain text when a person is watching. Always give a message beside `err`. */
export const log = pino(
  { serializers: { err: withoutData }, formatters: { level: (level) => ({ level }) } },
  process.stdout.isTTY ? pretty({ ignore: 'pid,hostname', singleLine: true, sync: true }) : undefined,
);

/** Nest's own messages. Its account of the start is for debugging only. */
export const nestLogger: LoggerService = {
  log: (message: unknown) => log.debug(String(message)),
  warn: (message: unknown) => log.warn(String(message)),
  error: (message: unknown, cause: unknown) => {
    if (message instanceof Error) log.error({ err: message }, 'Unhandled error');
    else log.error({ err: cause }, String(message));
  },
};
