import { once } from 'node:events';
import { createWriteStream, existsSync, statSync } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { PassThrough, type Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { QueryBus } from '@nestjs/cqrs';
import { readWorkflowFile } from '../accounts/plan/workflow-file.js';
import { ExportAccounts } from '../accounts/transfer/export-accounts.js';
import type { Settings } from '../config/settings.js';
import { messageOf, StartupError } from '../errors.js';
import { oneOf, readArguments } from './arguments.js';
import { count } from './import-summary.js';
import { Progress } from './progress.js';
import { withApplication } from './with-application.js';

export async function exportAccounts(settings: Settings, stop: AbortSignal, args: string[]): Promise<void> {
  const flags = {
    format: { type: 'string' },
    status: { type: 'string' },
    organization: { type: 'string' },
    organizations: { type: 'boolean' },
  } as const;
  const { values, rest } = readArguments(args, flags, 1);
  const [file = '-'] = rest;
  const kind = values.organizations ? 'organization' : 'account';
  const format = oneOf('--format', values.format, ['csv', 'jsonl']) ?? (/\.csv(\.gz)?$/i.test(file) ? 'csv' : 'jsonl');
  if (/\.xlsx?$/i.test(file))
    throw new StartupError('export writes CSV or JSON Lines. Name the file .csv, which Excel opens.');
  const progress = new Progress(stop, 'Stopped before the export was complete.');
  await withApplication({ settings, plan: readWorkflowFile(settings.workflowFile, settings), stop }, (app) =>
    writing(file, async (write) => {
      const query = new ExportAccounts(format, { ...values, kind }, (text, done) => {
        if (file !== '-' || stop.aborted) progress.show('Writing', done);
        return write(text);
      });
      const exported = await app
        .get(QueryBus)
        .execute(query)
        .finally(() => progress.clear());
      if (file !== '-') console.error(`Exported ${count(exported, kind)} to ${file}.`);
    }),
  );
}

/** A file appears under its name only when it is whole, and only its owner may read it. */
async function writing(file: string, work: (write: (text: string) => Promise<void>) => Promise<void>): Promise<void> {
  const draft =
    file === '-' || (existsSync(file) && !statSync(file).isFile()) ? undefined : `${file}.${process.pid}.part`;
  const target: Writable = file === '-' ? process.stdout : createWriteStream(draft ?? file, { mode: 0o600 });
  const input = /\.gz$/i.test(file) ? createGzip() : new PassThrough();
  const written = pipeline(input, target, { end: file !== '-' }).catch((error: unknown) => {
    throw new StartupError(`${file === '-' ? 'The output' : file} cannot be written: ${messageOf(error)}.`);
  });
  try {
    const write = async (text: string): Promise<void> => {
      if (!input.write(text)) await Promise.race([once(input, 'drain').catch(() => written), written]);
    };
    await Promise.all([work(write).finally(() => input.end()), written]);
    if (draft) await rename(draft, file);
  } finally {
    if (draft) await written.catch(() => undefined).then(() => rm(draft, { force: true }));
  }
}
