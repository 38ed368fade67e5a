#!/usr/bin/env node
import { setFlagsFromString } from 'node:v8';
import { run } from './cli/run.js';
import { stopSignal } from './cli/stop-signal.js';

// On a large machine, V8 lets the heap grow to four times what is in use before it collects.
setFlagsFromString('--heap-growing-percent=75');
// Little outlives a request, so waiting for helper threads on busy cores costs more than they save.
setFlagsFromString('--no-parallel-scavenge');

await run(process.argv.slice(2), stopSignal);
// A failed start leaves timers and sockets behind. Output to a pipe may still be on its way.
process.stdout.on('error', () => undefined).write('', () => process.stderr.write('', () => process.exit()));
