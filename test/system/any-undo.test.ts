import fc from 'fast-check';
import { doJob, settled } from '../support/business.js';
import { idOf, times } from '../support/client.js';
import { lifecycles } from '../support/lifecycles.js';
import { lifecycleFile, runCli, startService } from '../support/service.js';

const people = fc.array(
  fc.record({ history: fc.array(fc.nat(), { maxLength: 5 }), touch: fc.option(fc.nat(), { freq: 2 }) }),
  { minLength: 12, maxLength: 12 },
);

it('leaves everyone as they were after a job and its undo, but those whom somebody has touched since', async () => {
  const totals = { restored: 0, touched: 0 };
  const property = fc.asyncProperty(lifecycles, people, async ({ file, model, allowed }, scripts) => {
    // In days, so that no timer fires meanwhile.
    const timers = JSON.parse(JSON.stringify(file.timers).replace(/(\d)s"/g, '$1d"'));
    const api = await startService({ WORKFLOW_FILE: lifecycleFile({ ...file, timers }) });
    const stateOf = async (path) => {
      const { status, timer } = (await api.get(path)).body;
      return { status: status.slice(8), timer };
    };
    const move = async (path, choice) => {
      const names = allowed((await stateOf(path)).status);
      if (names.length > 0) await api.post(`${path}/commands/${names[choice % names.length]}?consistency=ACID`);
      return names.length > 0;
    };
    const paths = await times(scripts.length, () => api.signUp());
    for (const [index, path] of paths.entries()) for (const choice of scripts[index]!.history) await move(path, choice);

    for (const command of Object.keys(model)) {
      const expected = await Promise.all(paths.map(stateOf));
      const job = await doJob(api, { command, where: { ids: paths.map(idOf) } });
      expect(job.counts.done).toBe(expected.filter(({ status }) => allowed(status).includes(command)).length);
      await settled(api);
      for (const [index, path] of paths.entries()) {
        const { touch } = scripts[index]!;
        if (touch !== null && touch % 3 === 0 && (await move(path, touch))) expected[index] = await stateOf(path);
      }
      const { counts } = await doJob(api, { undo: { job: job.id } });
      await settled(api);
      expect(await Promise.all(paths.map(stateOf))).toEqual(expected);
      totals.restored += counts.done;
      totals.touched += counts.changed;
    }
    expect((await runCli(['verify'], api.settings)).code).toBe(0);
    await api.stop();
  });
  await fc.assert(property, { seed: 2016, numRuns: 5, endOnFailure: true });
  expect(Math.min(totals.restored, totals.touched)).toBeGreaterThan(5);
}, 240_000);
