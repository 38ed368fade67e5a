import { readFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import { Lifecycle } from '../../src/accounts/domain/lifecycle.js';
import { Entry, FileFault } from '../../src/accounts/plan/entry.js';
import { readPlan } from '../../src/accounts/plan/read-plan.js';

const schema = JSON.parse(readFileSync('workflow.schema.json', 'utf8'));
const fitsSchema = new Ajv({ allowUnionTypes: true, strictTypes: false }).compile(schema);

/** The loader's complaint, if it has one. */
function faultOf(content) {
  try {
    const surroundings = { folder: '.', variables: { URL: 'https://example.com' } };
    readPlan(new Entry(content), { path: '', lineOf: () => 1 }, surroundings, (lifecycle) => lifecycle);
  } catch (error) {
    if (error instanceof FileFault) return error.message;
    throw error;
  }
}

const call = { http: '${URL}/hook', headers: { Authorization: 'Bearer x' }, timeoutMs: 500 };
const EVERY_KEY = {
  $schema: './workflow.schema.json',
  commands: {
    create: { guard: { module: './g.mjs' } },
    lapse: { from: ['active', 'ACCOUNT_SUSPENDED'], to: 'PAST_DUE', event: 'LAPSED', scope: 'admin', guard: call },
    suspend: { from: 'PAST_DUE', guard: { lambda: 'may-suspend' } },
  },
  access: ['ACTIVE'],
  timers: { PAST_DUE: { after: '14d', then: 'suspend', remind: [{ before: ['3d'], action: 'warn' }] } },
  idle: { ACTIVE: { after: '90d', then: 'suspend', remind: { after: '80d', action: 'warn' } } },
  brakes: { mass: { commands: ['suspend'], most: 100, per: '1h', by: 'timer', notify: { lambda: 'page' } } },
  organizations: {
    access: 'ACTIVE',
    commands: { archive: { from: 'SUSPENDED' } },
    actions: { organizationCreated: { attempts: 3 } },
  },
  webhooks: {
    billing: {
      signature: 'stripe',
      secret: ['s'],
      organization: { key: 'a.b' },
      id: 'c',
      rules: { type: 't', command: 'archive', when: { d: 1 } },
    },
  },
  actions: {
    accountLapsed: { ...call, then: null, compensate: 'suspend', attempts: 3, backoffMs: 0, supersedes: true },
    accountCreated: { module: './m.mjs' },
    accountDeleted: { lambda: 'forget', keep: ['email'] },
    warn: { lambda: 'warn', rate: '20/s', concurrency: 5 },
  },
};
const VALUES = [
  undefined,
  null,
  true,
  0,
  1,
  -1,
  1.5,
  1_000_000,
  1_000_001,
  3_600_000,
  3_600_001,
  '',
  '5',
  'two words',
  'P1DT2H',
  '3 d',
  'any',
  [],
  ['any'],
  [1],
  {},
  { typo: 1 },
];

/** The value with one place in it changed or taken out, or with one key added, in every way. */
function* variants(value) {
  yield* VALUES;
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return;
  for (const key of ['typo', 'self', 'module', 'lambda', 'headers']) yield { [key]: 'x', ...value };
  for (const key of Object.keys(value)) for (const other of variants(value[key])) yield { ...value, [key]: other };
}

// What only the loader can know, because it takes the whole file, or the settings.
const ABOUT_NAMES =
  /no command has|cannot follow|is not allowed in|could reach|reserved name|actions has the unknown key|lead to two|is no command|is not under actions/;

it('agrees with the loader on the shape of a file', () => {
  expect([faultOf(EVERY_KEY), fitsSchema(EVERY_KEY)]).toEqual([undefined, true]);
  const files = [...variants(EVERY_KEY)].map((file) => JSON.parse(JSON.stringify(file ?? null)));
  const differences = files.flatMap((file) => {
    const fault = faultOf(file);
    if (fitsSchema(file)) return fault && !ABOUT_NAMES.test(fault) ? [`only the loader says ${fault}`] : [];
    return fault ? [] : [`only the schema refuses ${fitsSchema.errors?.[0].instancePath}`];
  });
  expect(files.length).toBeGreaterThan(500);
  expect(differences).toEqual([]);
});

it('offers the keys that the loader expects, and the built-in names', () => {
  const expected = (content) =>
    /expected one of ([^(]+)/
      .exec(faultOf(content) ?? '')?.[1]
      .trim()
      .split(', ')
      .sort();
  const keys = ({ properties }) => Object.keys(properties).sort();
  const { action, command, guard } = schema.definitions;
  expect(keys(schema)).toEqual(expected({ '?': 1 }));
  expect(keys(action)).toEqual(expected({ actions: { accountCreated: { '?': 1 } } }));
  expect(keys(command)).toEqual(expected({ commands: { suspend: { '?': 1 } } }));
  expect(keys(guard)).toEqual(expected({ commands: { edit: { guard: { '?': 1 } } } }));
  expect(keys(schema.properties.actions)).toEqual([...new Lifecycle().actions].sort());
  expect(keys(schema.properties.commands)).toEqual(expect.arrayContaining([...new Lifecycle().commands]));
});
