import { createRequire } from 'node:module';

// The path counts from dist/src/config, where this file runs.
export const { version } = createRequire(import.meta.url)('../../../package.json') as { version: string };
