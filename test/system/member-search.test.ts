import { idsAt } from '../support/business.js';
import { fileOf } from '../support/imports.js';
import { query } from '../support/postgres.js';
import { runCli, startService } from '../support/service.js';

// A search goes one of three ways, by how common its words are among the members and by how many those are.
const SIZES = { tiny: 20, middling: 1200, large: 10_200 };

let api, people;
beforeAll(async () => {
  api = await startService();
  for (const key of Object.keys(SIZES)) await api.post('/v1/organizations', { key });
  const rows = Array.from({ length: SIZES.large }, (_, n) =>
    Object.keys(SIZES)
      .filter((key) => n < SIZES[key])
      .map((key) => [key, n % 100 === 7 ? 'Grace' : ['Ada', 'Alan'][n % 2], `Name${n}`, `u${n}@example.com`].join()),
  );
  const file = fileOf(['organization,firstName,lastName,email', ...rows.flat()].join('\n'));
  const { output } = await runCli(['import', file, '--map', 'organization=organization'], api.settings);
  expect(output).toContain('Imported 11420 accounts');
  people = await query(api.databaseUrl, `SELECT id::int, fields FROM accounts WHERE kind = 'account' ORDER BY id`);
});

const search = (parameters) => idsAt(api, `/v1/accounts?${new URLSearchParams(parameters).toString()}`);

describe.each(Object.keys(SIZES))('among the members of a %s organization', (organization) => {
  it.each(['name17', 'grace', 'example', 'ada', 'alan name1', 'grace example', 'ada alan', 'nobody'])(
    '"%s" finds what reading them all would, from any place in either order',
    async (q) => {
      const wordsOf = ({ firstName, lastName, email }) => `${firstName} ${lastName} ${email}`.toLowerCase().split(/\W/);
      const ids = people
        .filter(({ fields }) => fields.organization === organization)
        .filter(({ fields }) => q.split(' ').every((start) => wordsOf(fields).some((word) => word.startsWith(start))))
        .map(({ id }) => id);
      expect(await search({ organization, q })).toEqual(ids.slice(0, 50));
      expect(await search({ organization, q, order: 'newest' })).toEqual(ids.toReversed().slice(0, 50));
      const after = ids.at(-2) ?? 0;
      expect(await search({ organization, q, after })).toEqual(ids.slice(-1));
      expect(await search({ organization, q, after, order: 'newest', limit: 3 })).toEqual(
        ids.slice(-5, -2).toReversed(),
      );
    },
  );
});

it('follows a member through a change of status, of name and of organization, and to its erasure', async () => {
  const { id } = (await api.post('/v1/accounts?consistency=ACID', { userName: 'zelda' })).body;
  const path = `/v1/accounts/${id}`;
  const homesOf = async (q, more = {}) => {
    const homes = [];
    for (const organization of Object.keys(SIZES))
      if ((await search({ organization, q, ...more })).includes(id)) homes.push(organization);
    return homes;
  };
  expect(await homesOf('zelda')).toEqual([]);
  for (const organization of ['large', 'tiny']) {
    await api.patch(path, { organization });
    expect(await homesOf('zelda')).toEqual([organization]);
  }
  await api.patch(path, { userName: 'yvonne' });
  await api.post(`${path}/commands/suspend`);
  expect([await homesOf('zelda'), await homesOf('yv', { status: 'ACCOUNT_ACTIVE' })]).toEqual([[], []]);
  expect(await homesOf('yv', { status: 'ACCOUNT_SUSPENDED' })).toEqual(['tiny']);
  await api.delete(path);
  expect(await query(api.databaseUrl, 'SELECT FROM search_terms WHERE account_id = $1', [id])).toEqual([]);
});
