import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { UnreadableFile } from '../../src/files/row.js';
import { tempFolder } from '../support/cleanup.js';
import { workbookOf } from '../support/imports.js';
import { read } from '../support/read-accounts.js';

const json = (value) => JSON.stringify(value);
const SHEET = 'xl/worksheets/sheet1.xml';
const text = (value, place = '') => `<c ${place && `r="${place}"`} t="inlineStr"><is><t>${value}</t></is></c>`;
/** A workbook with this header, and then rows given as XML. */
const sheet = (header, rows, change = (parts) => parts) =>
  workbookOf([header], (parts) =>
    change({ ...parts, [SHEET]: parts[SHEET].replace('</sheetData>', `${rows}</sheetData>`) }),
  );
const ANN = text('ann@example.com', 'A2');

describe('nobody becomes active by mistake', () => {
  it.each([
    ['deactivated', '1', 'ARCHIVED'],
    ['deactivated_at', '2024-01-01', 'ARCHIVED'],
    ['Soft deletion time stamp', '2024-01-01 10:00:00Z', 'ARCHIVED'],
    ['deletedDateTime', '2024-01-01T10:00:00Z', 'ARCHIVED'],
    ['LockoutEnd', '9999-12-31 23:59:59.9999999 +00:00', 'SUSPENDED'],
    ['LockoutEnd', '2001-01-01', 'ACTIVE'],
    ['mfa_disabled', 'true', 'ACTIVE'],
    ...['lockedat', 'BLOCKEDAT', 'bannedat', 'suspendedat', 'disabledat'].map((name) => [
      name,
      '2024-01-01',
      'SUSPENDED',
    ]),
    ...['deletedat', 'archivedat', 'DELETEDDATE', 'Deleted At [Read only]'].map((name) => [
      name,
      '2024-01-01',
      'ARCHIVED',
    ]),
    ['ISDEACTIVATED', '1', 'ARCHIVED'],
    ['lockoutend', '2999-01-01', 'SUSPENDED'],
    ['enabled', '2024-01-01T10:00:00Z', 'ACTIVE'],
    ['enabled', '0000-00-00', 'SUSPENDED'],
    ['status', 'Deactivated', 'ARCHIVED'],
    ['status', 'Pending user action', 'PENDING'],
    ['status', 'Password reset', 'ACTIVE'],
    ['UserStatus', 'COMPROMISED', 'SUSPENDED'],
  ])('%s of %s is %s', async (column, cell, status) =>
    expect(await read(`email,${column}\na@example.com,${cell}`)).toMatchObject([{ status }]),
  );

  it('is warned of a column that looks like a status, which --map then reads', async () => {
    const [file, warnings] = ['email,employment_status\na@example.com,2024-01-01', []];
    await read(file, { warnings });
    expect(warnings).toEqual([expect.stringContaining('--map "employment_status=status"')]);
    expect(await read(file, { map: ['employment_status=archived'] })).toMatchObject([{ status: 'ARCHIVED' }]);
  });

  it.each([
    [{ account_state: 'disabled', billing_state: 'Ohio' }, 'account_state'],
    [{ activated: false }, 'activated'],
    [{ banned_by_admin: true, banned_by: 'desk' }, 'banned_by_admin'],
    [{ app_metadata: { blocked: true, plan: 'pro' } }, 'app_metadata.blocked'],
  ])('is warned of %j', async (fields, name) => {
    const warnings = [];
    await read(json([{ email: 'a@example.com', ...fields }]), { warnings });
    expect(warnings).toEqual([expect.stringContaining(`--map "${name}=status"`)]);
  });

  it.each(['<c r="B2" t="e"><v>#N/A</v></c>', '<c r="B2"><f>VLOOKUP(A2,X,2)</f></c>'])(
    'takes %s for a fault where it is read',
    async (cell) => {
      const rows = `<row r="2">${ANN}${cell}</row>`;
      expect(await read(sheet(['email', 'status'], rows))).toEqual([expect.stringMatching(/^line 2: status/)]);
      expect(await read(sheet(['email', 'remark'], rows))).toMatchObject([{ status: 'ACTIVE' }]);
    },
  );

  it('refuses a path that matches nothing', async () => {
    const file = json([{ email: 'a@example.com', app_metadata: { blocked: true } }]);
    await expect(read(file, { map: ['app_metadata.bloked=disabled'] })).rejects.toThrow(/app_metadata.bloked/);
    expect(await read(file, { map: ['app_metadata.blocked=disabled'] })).toMatchObject([{ status: 'SUSPENDED' }]);
  });

  it('reads only the users of a Django dump', async () => {
    const email = 'a@example.com';
    const dump = [
      { model: 'contenttypes.contenttype', fields: { app_label: 'auth' } },
      { model: 'account.emailaddress', pk: 9, fields: { email, user: 1 } },
      { model: 'shop.order', pk: 4, fields: { created_at: '2024-05-05T00:00:00Z' } },
      {
        model: 'auth.user',
        pk: 1,
        fields: { email, password: 'x', is_active: false, date_joined: '2020-01-01T00:00:00Z' },
      },
    ];
    expect(await read(json(dump))).toEqual([
      { email, externalId: '1', status: 'SUSPENDED', createdAt: Date.UTC(2020, 0) },
    ]);
  });

  it("knows Firebase's CSV, which has no header", async () => {
    const cells = Object.assign(Array(28).fill(''), {
      0: 'uid1',
      1: 'a@example.com',
      2: 'true',
      23: '1600000000000',
      26: 'true',
    });
    expect(await read(`${cells.join()}\n`)).toMatchObject([
      { email: 'a@example.com', externalId: 'uid1', createdAt: 16e11, status: 'SUSPENDED' },
    ]);
    expect(await read(`${cells.with(23, '').join()}\n`)).toMatchObject([{ status: 'SUSPENDED' }]);
  });
});

it.each([
  [
    json([{ _id: { $oid: 'abc' }, email: 'a@b.c', createdAt: { $date: '2020-01-01T00:00:00Z' } }]),
    { externalId: 'abc', createdAt: Date.UTC(2020, 0) },
  ],
  [
    json([{ email: 'a@b.c', name: { givenName: 'Ann', familyName: 'Field' } }]),
    { firstName: 'Ann', lastName: 'Field' },
  ],
  ['email,name.givenName,name.familyName\na@b.c,Ann,Field', { firstName: 'Ann', lastName: 'Field' }],
  ['id,email_addresses\n1,a@b.c', { email: 'a@b.c' }],
  [
    json([
      {
        id: 'u',
        primary_email_address_id: '2',
        email_addresses: [
          { id: '1', email_address: 'x@b.c' },
          { id: '2', email_address: 'a@b.c' },
        ],
      },
    ]),
    { email: 'a@b.c' },
  ],
  [
    json({ Resources: [{ userName: 'a', emails: [{ value: 'x@b.c' }, { value: 'a@b.c', primary: true }] }] }),
    { email: 'a@b.c' },
  ],
  ['email,name\na@b.c,"Field, Ann"', { firstName: 'Ann', lastName: 'Field' }],
  ['email,name\na@b.c,"Sam Lee, Jr."', { firstName: 'Sam', lastName: 'Lee, Jr.' }],
  ['mail,gn,sn,nsAccountLock\na@b.c,Ann,Field,TRUE', { firstName: 'Ann', lastName: 'Field', status: 'SUSPENDED' }],
  [
    `user_id,username,given_name\n"'auth0|7","'ann","'Ann"`,
    { externalId: 'auth0|7', userName: 'ann', firstName: 'Ann' },
  ],
  [json([{ email: 'a@b.c', timer: { command: 'suspend', at: 4e12 } }]), { timer: { command: 'suspend', at: 4e12 } }],
])('reads %s', async (file, account) => expect(await read(file)).toMatchObject([account]));

it('maps a member of a list', async () => {
  const file = json([{ email: 'a@b.c', identities: [{ provider: 'github' }] }]);
  expect(await read(file, { map: ['identities.0.provider=metadata.via'] })).toMatchObject([
    { metadata: { via: 'github' } },
  ]);
});

it.each(['0001-03-04', '2020-01-01T00:00:00+99:99', '9999-01-01'])('takes %s for no creation time', async (time) => {
  expect(await read(`email,created\na@b.c,${time}`)).toEqual([expect.stringMatching(/^line 2: createdAt/)]);
});

it("takes .NET's first day for no date", async () => {
  expect(await read('email,created\na@b.c,0001-01-01T00:00:00')).toEqual([{ email: 'a@b.c', status: 'ACTIVE' }]);
});

describe('several files', () => {
  it("are read from Keycloak's folder", async () => {
    const folder = tempFolder();
    writeFileSync(
      join(folder, 'shop-realm.json'),
      json({ realm: 'shop', enabled: true, clients: [{ id: 'c', enabled: true }] }),
    );
    for (const n of [0, 1])
      writeFileSync(
        join(folder, `shop-users-${n}.json`),
        json({ realm: 'shop', users: [{ username: `u${n}`, enabled: n > 0 }] }),
      );
    expect(await read('', { files: [folder] })).toEqual([
      { userName: 'u0', status: 'SUSPENDED' },
      { userName: 'u1', status: 'ACTIVE' },
    ]);
  });

  it.each([
    [
      [
        { id: 'a', realm: 'a', users: [{ username: 'u' }] },
        { id: 'b', realm: 'b', users: [] },
      ],
      /realms/,
    ],
    [{ value: [{ mail: 'a@b.c' }], '@odata.nextLink': 'https://example.com/2' }, /page/],
    [{ users: [{ primaryEmail: 'a@b.c' }], nextPageToken: 'x' }, /page/],
    [{ totalResults: 500, itemsPerPage: 1, Resources: [{ userName: 'u' }] }, /page/],
  ])('are asked for, where one is not the whole: %j', (file, cause) => expect(read(json(file))).rejects.toThrow(cause));
});

describe('a workbook is read as its user sees it', () => {
  const change = (name, from, to) => (parts) => ({ ...parts, [name]: parts[name].replace(from, to) });

  it('without a hidden first sheet', async () => {
    const file = sheet(['email'], `<row r="2">${ANN}</row>`, (parts) => ({
      ...change(
        'xl/workbook.xml',
        '<sheets>',
        '<sheets><sheet name="Old" sheetId="2" state="hidden" r:id="c"/>',
      )(parts),
      'xl/_rels/workbook.xml.rels': parts['xl/_rels/workbook.xml.rels'].replace(
        /<Relationship Id="a".*?>/,
        (a) => a + a.replace('"a"', '"c"').replace('sheet1', 'sheet2'),
      ),
      'xl/worksheets/sheet2.xml': parts[SHEET].replace('ann@', 'old@'),
    }));
    expect(await read(file)).toMatchObject([{ email: 'ann@example.com' }]);
  });

  it('with an empty last row, or without places', async () => {
    expect(
      await read(sheet(['email'], `<row r="2">${ANN}</row><row r="1048576"><c r="A1048576"/></row>`)),
    ).toHaveLength(1);
    expect(await read(sheet(['email'], `<row>${text('a@b.c')}</row>`))).toMatchObject([{ email: 'a@b.c' }]);
  });

  it('with dates that count from 1904', async () => {
    const file = sheet(
      ['email', 'created'],
      `<row r="2">${ANN}<c r="B2" s="1"><v>42369</v></c></row>`,
      change('xl/workbook.xml', '<sheets>', '<workbookPr date1904="true"/><sheets>'),
    );
    expect(await read(file)).toMatchObject([{ createdAt: Date.UTC(2020, 0) }]);
  });

  it('with the zeros of its format', async () => {
    const styles =
      '<styleSheet><numFmts><numFmt numFmtId="164" formatCode="000000"/></numFmts><cellXfs><xf numFmtId="0"/><xf numFmtId="164"/></cellXfs></styleSheet>';
    const file = sheet(
      ['email', 'id'],
      `<row r="2">${ANN}<c r="B2" s="1"><v>1234</v></c></row>`,
      change('xl/styles.xml', /.*/, styles),
    );
    expect(await read(file)).toMatchObject([{ externalId: '001234' }]);
  });
});

// These would take minutes or all memory if a reader were not linear.
describe('an awkward file is read or refused', () => {
  const outcome = (file) =>
    read(file).then(
      () => 'ended',
      (error) => (error instanceof UnreadableFile ? 'ended' : error),
    );

  it('with one long string in thousands of cells', async () => {
    const rows = Array.from(
      { length: 5000 },
      (_, n) => `<row r="${n + 2}"><c r="A${n + 2}" t="s"><v>0</v></c></row>`,
    ).join('');
    const file = sheet(['email'], rows, (parts) => ({
      ...parts,
      'xl/_rels/workbook.xml.rels': parts['xl/_rels/workbook.xml.rels'].replace(
        /<Relationship Id="b".*?>/,
        (b) => b + b.replace('"b"', '"s"').replaceAll('styles', 'sharedStrings'),
      ),
      'xl/sharedStrings.xml': `<sst><si><t>${'x'.repeat(1e6)}</t></si></sst>`,
    }));
    await expect(read(file)).rejects.toThrow(/save it as CSV/);
  });

  it('with a vast row number', async () =>
    expect(await outcome(sheet(['email'], `<row r="1e9">${text('a@b.c')}</row>`))).toBe('ended'));

  it('with a long run of any special character, anywhere', async () => {
    const places = [
      (run) => `#${run}x\nemail\na@b.c`,
      (run) => `email,${run}x\na@b.c,1`,
      (run) => `email,name,status,created\n${Array(4).fill(`x${run}x`).join()}`,
      (run) => json([{ email: `x${run}x`, name: `x${run}x`, created: `1${run}x` }]),
      (run) => `[${run}`,
      (run) =>
        workbookOf([
          ['email', 'name'],
          ['a@b.c', `x${run}x`],
        ]),
    ];
    const property = fc.asyncProperty(
      fc.constantFrom(...places),
      fc.constantFrom(...' \t\r\n,;|"\'#=.-+@0()[]{}<&\\/:'),
      async (place, character) =>
        expect(await outcome(place(character.repeat(/[\r\n]/.test(character) ? 10_000 : 200_000)))).toBe('ended'),
    );
    await fc.assert(property, { seed: 2016, numRuns: 40 });
  });
});
