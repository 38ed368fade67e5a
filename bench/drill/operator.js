import { setTimeout as sleep } from 'node:timers/promises';
import { fileOf } from '../../test/support/imports.js';
import { runCli } from '../../test/support/service.js';
import { LAST_NAME } from './business.js';

const ROWS = 50;
const EVERY_MS = 120_000;

/** Runs what a team runs each night, `sync` and `seal`, and repeats each until it succeeds. */
export class Operator {
  /** The ids of the accounts in the synced file. */
  staff = [];
  syncs = 0;
  seals = [];

  constructor(clients, settings) {
    this.clients = clients;
    this.settings = settings;
  }

  /** The last round comes once the faults have stopped. */
  async work(goOn) {
    await this.#night();
    const { _embedded } = await this.clients.send('GET', '/v1/accounts?domain=staff.example');
    this.staff = _embedded.accountList.map(({ id }) => id);
    do {
      for (const end = Date.now() + EVERY_MS; goOn() && Date.now() < end;) await sleep(200);
      await this.#night();
    } while (goOn());
  }

  async #night() {
    const rows = Array.from({ length: ROWS }, (_, n) => `n${n}@staff.example,Night ${this.syncs},${LAST_NAME}`);
    await this.#run('sync', fileOf(['email,firstName,lastName', ...rows].join('\n')), '--match', 'email');
    this.syncs++;
    const after = this.seals.slice(-1).flatMap((seal) => ['--after', seal]);
    this.seals.push((await this.#run('seal', ...after)).trim().split('\n').at(-1));
  }

  async #run(...args) {
    for (let tries = 1; ; tries++, await sleep(3000)) {
      const { code, output } = await runCli(args, this.settings);
      if (code === 0) return output;
      if (tries === 40) throw new Error(`${args[0]} keeps failing: ${output}`);
    }
  }
}
