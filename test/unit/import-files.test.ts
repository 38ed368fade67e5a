import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { stringify } from 'csv-stringify/sync';
import fc from 'fast-check';
import { readFields } from '../../src/accounts/domain/field-rules.js';
import { Lifecycle } from '../../src/accounts/domain/lifecycle.js';
import { ColumnMap } from '../../src/accounts/transfer/columns.js';
import { timeIn } from '../../src/accounts/transfer/dates.js';
import { columnsOf, csvOf, linesOf } from '../../src/accounts/transfer/export-format.js';
import { csvSource } from '../../src/files/csv.js';
import { openRows } from '../../src/files/open-rows.js';
import { UnreadableFile } from '../../src/files/row.js';
import { csvHeader } from '../../src/files/write-csv.js';
import { SAVED_AS } from '../support/encodings.js';
import { fileOf, workbookOf } from '../support/imports.js';
import { read } from '../support/read-accounts.js';

const ZOE = {
  externalId: '7',
  email: 'zoe@example.com',
  firstName: 'Zoë',
  lastName: 'Šimák, Jr.',
  status: 'SUSPENDED',
  createdAt: Date.UTC(2024, 11, 31),
};
const CSV = 'id,email,first_name,last_name,blocked,created_at\n7,zoe@example.com,Zoë,"Šimák, Jr.",true,2024-12-31\n';
const JSON_ROW =
  '{"id":7,"email":"zoe@example.com","name":"Zoë Šimák, Jr.","enabled":false,"createdTimestamp":1735603200000,"identities":[{"user_id":"x"}]}';

describe('the same account', () => {
  it.each([
    ...Object.entries(SAVED_AS).map(([name, encode]) => [`CSV with ${name}`, encode(CSV)]),
    ['Windows-1252', Buffer.from(CSV.replace('Š', '\x8a'), 'latin1')],
    ['UTF-16 without a mark', Buffer.from(CSV, 'utf16le')],
    ['CR alone', CSV.replaceAll('\n', '\r')],
    ['gzip', gzipSync(CSV)],
    [
      'a German sheet',
      'sep=;\r\nKunden, Stand 2025;;\r\n\r\nID;E-Mail;Vorname;Nachname;Status;Erstellt am\r\n;;;;;\r\n7;zoe@example.com;Zoë;Šimák, Jr.;gesperrt;31.12.2024\r\n',
    ],
    [
      'tabs and remarks',
      'User ID\tEmail Address [Required]\tFULL NAME\tis_active\tCreated (UTC)\n7\tzoe@example.com\tZoë Šimák, Jr.\tf\t12/31/2024 12:00 AM',
    ],
    [
      'a quote before every text',
      `user_id,email,given_name,family_name,blocked,created_at\n"'7","'zoe@example.com","'Zoë","'Šimák, Jr.",true,1735603200`,
    ],
    ['JSON Lines', `${JSON_ROW}\n\n`],
    ['a JSON array', `[${JSON_ROW}]`],
    ['one JSON object', JSON.stringify(JSON.parse(JSON_ROW), null, 2)],
    [
      'a realm',
      `{"id":"shop","enabled":true,"roles":{"realm":[{"id":"1","name":"admin"}]},"users":[${JSON_ROW}],"groups":[]}`,
    ],
    ['a list under any name', `{"links":[{"rel":"next"}],"page":{"rows":[${JSON_ROW}]}}`],
    [
      'attributes as pairs',
      '{"Users":[{"Enabled":false,"UserStatus":"CONFIRMED","UserCreateDate":"2024-12-31T01:00:00+01:00","Attributes":[{"Name":"sub","Value":"7"},{"Name":"email","Value":"zoe@example.com"},{"Name":"name","Value":"Zoë Šimák, Jr."}]}]}',
    ],
    [
      'a workbook',
      workbookOf([
        ['Our users'],
        [],
        ['ID', 'E-mail', 'Name', 'Status', 'Created'],
        [7, 'zoe@example.com', 'Zoë Šimák, Jr.', 'Locked', new Date(ZOE.createdAt)],
      ]),
    ],
  ])('is read from %s', async (_name, content) => expect(await read(content)).toEqual([ZOE]));
});

describe('columns', () => {
  it('are mapped by name or number, also without a header', async () => {
    expect(await read('a@example.com,Gold,no\n', { map: ['1=email', '2=metadata.tier', '3=enabled'] })).toEqual([
      { email: 'a@example.com', metadata: { tier: 'Gold' }, status: 'SUSPENDED' },
    ]);
    expect(await read('Kontakt,name,state\na@example.com,Acme Ltd,Tirol', { map: ['kontakt=email', 'name='] })).toEqual(
      [{ email: 'a@example.com', status: 'ACTIVE' }],
    );
  });

  it('take user_id for userId only beside account numbers, and keep every digit of a long id', async () => {
    expect(await read('user_id,account_number\n5,007')).toEqual([
      { userId: 5, accountNumber: '007', status: 'ACTIVE' },
    ]);
    expect(await read('[{"user_id":12345678901234567891,"login":"a"}]')).toMatchObject([
      { externalId: '12345678901234567891' },
    ]);
  });

  it.each([
    ['Name;Vorname', 'von Berg;Anna'],
    ['Name;Surname', 'Anna;von Berg'],
  ])('give both names from %s as %s', async (header, cells) => {
    expect(await read(`email;${header}\na@b.c;${cells}`)).toMatchObject([{ firstName: 'Anna', lastName: 'von Berg' }]);
  });

  it('take a list of one for its member, and null for nothing', async () => {
    expect(await read('[{"email":"a@b.c","username":"null","attributes":{"status":["blocked"]}}]')).toEqual([
      { email: 'a@b.c', status: 'SUSPENDED' },
    ]);
  });

  it('give no name that only repeats the address', async () => {
    expect(await read('email,name\na@example.com,A@example.com\nb@example.com,Ketut')).toEqual([
      { email: 'a@example.com', status: 'ACTIVE' },
      { email: 'b@example.com', firstName: 'Ketut', status: 'ACTIVE' },
    ]);
  });

  it.each([
    ['status,blocked', 'deprovisioned,true', 'ARCHIVED'],
    ['status,enabled', 'STAGED,False', 'SUSPENDED'],
    ['status', 'ACCOUNT_CONFIRMED', 'CONFIRMED'],
    ['user_status', '0', 'ACTIVE'],
    ['confirmed_at,locked_at', ',', 'PENDING'],
    ['email_verified,banned_until', 'false,2001-01-01', 'ACTIVE'],
    ['banned_until', '2999-01-01 00:00:00+00', 'SUSPENDED'],
    ['status', 'ruhend', 'ARCHIVED'],
    ['locked_at,deleted_at,banned_at', 'None,0001-01-01T00:00:00,N/A', 'ACTIVE'],
    ['Block credential', 'True', 'SUSPENDED'],
    ['state', 'blocked', 'SUSPENDED'],
    ['state', 'Banned', 'SUSPENDED'],
    ['state', 'pending', 'PENDING'],
    ['state', 'ruhend', 'ARCHIVED'],
  ])('%s of %s mean %s', async (header, cells, status) => {
    expect(await read(`email,${header}\na@example.com,${cells}`, { words: ['Ruhend=archived'] })).toMatchObject([
      { status },
    ]);
  });
});

it.each([
  ['2023-03-15 09:12:44.123456+00', '2023-03-15T09:12:44.123Z'],
  ['2017-01-09 08:00:12 UTC', '2017-01-09T08:00:12Z'],
  ['2017-01-09 08:00:12 -0500', '2017-01-09T13:00:12Z'],
  ['Tue, 15 Nov 1994 08:12:31 +0100', '1994-11-15T07:12:31Z'],
  ['15 Nov 1994 08:12 EST', '1994-11-15T13:12Z'],
  ['March 4, 2021', '2021-03-04'],
  ['3/4/2021 1:25:07 PM', '2021-03-04T13:25:07Z'],
  ['2025/02/17 08:41', '2025-02-17T08:41Z'],
])('reads the time %s', (text, iso) => expect(timeIn(text, 'mdy')).toBe(Date.parse(iso)));

it('reads a CSV without quotes as the parser does, wherever it is cut into pieces', async () => {
  const rowsOf = async (header, pieces) => {
    const text = () => Readable.from([header, ...pieces, '\n']);
    const rows = [];
    for await (const batch of csvSource(text, header, () => true).read()) rows.push(...batch);
    return rows;
  };
  const piece = fc.string({ unit: fc.constantFrom(...'a@,,\n\n\r \t\u00a0\ufeff\u200b'), minLength: 1, maxLength: 30 });
  await fc.assert(
    fc.asyncProperty(fc.array(piece), async (pieces) =>
      expect(await rowsOf('email,name,id\n', pieces)).toEqual(await rowsOf('"email",name,id\n', pieces)),
    ),
    { seed: 1, numRuns: 500 },
  );
});

describe('a fault', () => {
  it('has its line, also after a quoted line break, and quotes no secret', async () => {
    const rows = [
      'a@example.com,"two\r\nlines",,',
      'b@example.com,,dormant,',
      'c@example.com,,,30.02.2024',
      '1.23457E+15,,,',
      'd@example.com,,$2a$10$SECRET,',
      'e@example.com,a,b,c,d',
    ];
    expect((await read(['email,note,status,created', ...rows].join('\r\n'))).slice(1)).toEqual([
      expect.stringMatching(/^line 4: status.* "dormant" .*--map-status/),
      expect.stringMatching(/^line 5: createdAt "30.02.2024" is not a time/),
      expect.stringMatching(/^line 6: email is a number that a spreadsheet has rounded/),
      expect.stringMatching(/^line 7: status \(status\) the value is/),
      expect.stringMatching(/^line 8: the row has 5 cells/),
    ]);
  });

  it('is found in JSON, in a workbook, and where a quote swallows rows', async () => {
    expect(await read('[\n{"email":"a@b.c"},\n7,\n{"email":}\n]')).toMatchObject([
      {},
      expect.stringMatching(/^line 3/),
      expect.stringMatching(/^line 4/),
    ]);
    expect(await read(workbookOf([['email', 'id'], [], ['a@b.c', 1234567890123456]]))).toEqual([
      expect.stringMatching(/^line 3: externalId .*rounded/),
    ]);
    expect(await read('email,name\na@b.c,"Ann\nb@b.c,Bob"\n')).toEqual([expect.stringMatching(/^line 2: .*quote/)]);
  });

  it.each([
    ['a last row cut short', 'email,name,blocked\na@b.c,Ann,true\nb@b.c,B', /^line 3: .*cut short/],
    ['swallowed rows without addresses', 'login,name,id\na,"Ann,1\nb,Bob,2\nc,Cy",3\n', /^line 2: .*quote/],
    ['a word where a time belongs', 'email,locked_at\na@b.c,maybe', /^line 2: .*neither a time/],
  ])('is found in %s', async (_name, content, fault) => expect((await read(content)).at(-1)).toMatch(fault));

  it.each([
    ['a row that could pass for the header', 'nick,pw,flag\nann,$2a$10$SECRET,active', /\(nick, pw, flag\)/],
    ['dates of either order', 'email,created\na@b.c,1/2/2024', /line 2.*--dates/],
    ['dates of both orders', 'email,created\na@b.c,13/2/2024\nb@b.c,2/13/2024', /line 2 .* line 3/],
    ['another code page', Buffer.from('email,name\na@b.c,\xc8\xe2\xe0\xed', 'latin1'), /line 2 .*--encoding/],
    [
      'two encodings',
      Buffer.concat([Buffer.from('email,name\na@b.c,Zoë\n'), Buffer.from('b@b.c,Zoë', 'latin1')]),
      /reads as UTF-8/,
    ],
    ['no header', 'a@b.c,$2a$10$SECRET', /\(column 1, column 2\).*--map/],
    ['an open quote', 'email,password\na@b.c,"SECRET', /^line 2 has a quote that is not closed$/],
    ['JSON cut short', '[{"email":"a@b.c"},{"email"', /cut short/],
    ['a gzip cut short', gzipSync(CSV).subarray(0, 40), /gzip is damaged/],
    ['an endless line', `email\n${','.repeat(3e6)}`, /line 2: .*at most/],
    ['an endless cell', `email\n"${'x\n'.repeat(1e6)}`, /line 2: .*at most/],
    ['an endless object', `[{"email":"${'x'.repeat(3e6)}"}]`, /line 1: .*at most/],
    ['deep nesting', '['.repeat(1e5), /nested at most/],
    ['a gzip bomb', gzipSync(Buffer.alloc(40e6, '\n')), /expand to at most/],
    ['a vast sheet', workbookOf([['email'], ['</t></is></c><c r="XFE2" t="inlineStr"><is><t>x']]), /save it as CSV/],
    ['a workbook bomb', workbookOf([['x'.repeat(30e6)]]), /save it as CSV/],
  ])('of the whole file is named for %s', (_name, content, cause) => expect(read(content)).rejects.toThrow(cause));

  it("is one row's for a stray value in a sheet's very last cell", async () => {
    const last = '</t></is></c></row><row r="1048576"><c r="XFD1048576" t="inlineStr"><is><t>x';
    expect(await read(workbookOf([['email'], [last]]))).toEqual([
      expect.stringMatching(/^line 1048576: the row has 16384 cells, but the header has 1/),
    ]);
  });

  it('is refused where a secret is mapped, or a column that is not there', async () => {
    await expect(read('email,password_hash\na@b.c,x', { map: ['2=metadata.old'] })).rejects.toThrow(/never imported/);
    await expect(read('email,plan\na@b.c,x', { map: ['plam=metadata.plan'] })).rejects.toThrow(/did you mean plan/);
  });
});

describe('whatever the values', () => {
  const awkward = fc.constantFrom(
    '=1+1',
    "'Iolani",
    "''",
    '-',
    '@x',
    '007',
    '1.5E+15',
    '12.0',
    'NULL',
    'a,"b";c',
    'a\r\nb',
    'a\rb',
    'email',
    '{"a":1}',
  );
  const text = fc.oneof(awkward, fc.string({ unit: 'grapheme', minLength: 1 }));
  const given = fc.record(
    {
      firstName: text,
      lastName: text,
      userName: text,
      externalId: text,
      accountNumber: text,
      email: fc.constantFrom("'a@example.com", '+b@example.com', '用户@例子.example'),
      userId: fc.integer({ min: 1, max: Number.MAX_SAFE_INTEGER }),
      defaultAccount: fc.boolean(),
      metadata: fc.dictionary(text, text, { noNullPrototype: true }),
      scim: fc.record({ title: text }, { noNullPrototype: true }),
    },
    { requiredKeys: [] },
  );
  const account = fc.record({
    id: fc.nat(),
    createdAt: fc.integer({ min: 1e12, max: 1.7e12 }),
    lastModified: fc.constant(0),
    holds: fc.constant([]),
    status: fc.constantFrom(...new Lifecycle().statuses.slice(1)),
    timer: fc.option(fc.record({ command: fc.constant('erase'), at: fc.nat() })),
    fields: given
      .map((each) => readFields(each))
      .filter(({ errors }) => errors.length === 0)
      .map(({ fields }) => fields),
  });

  it('an export is imported as it was, and no cell of it is a formula', async () => {
    const property = fc.asyncProperty(fc.array(account, { minLength: 1 }), async (accounts) => {
      const expected = accounts.map(({ fields, status, createdAt, timer }) => ({
        ...fields,
        status: status.slice(8),
        createdAt,
        timer,
      }));
      const columns = columnsOf('account');
      const csv = csvHeader(columns) + csvOf(accounts as never, columns);
      expect(await read(csv)).toEqual(expected);
      expect(await read(linesOf(accounts as never, columns))).toEqual(expected);
      expect(csv.replace(/"((?:[^"]|"")*)"/g, (_all, cell) => cell.slice(0, 1))).not.toMatch(/[,;\n][=+@-]/);
    });
    await fc.assert(property, { seed: 2016, numRuns: 150 });
  });

  it('a table gives its cells, with any separator, line ending and encoding', async () => {
    const style = fc.record({
      delimiter: fc.constantFrom(',', ';', '\t'),
      record_delimiter: fc.constantFrom('\n', '\r\n', '\r'),
      quoted: fc.boolean(),
    });
    const property = fc.asyncProperty(
      fc.array(fc.tuple(text, text)),
      style,
      fc.constantFrom('utf8', 'utf16le'),
      async (rows, options, encoding) => {
        const records = rows.map((cells, index) => [`u${index}`, ...cells]);
        const csv = stringify([['login', 'name', 'note'], ...records], { ...options, quoted_match: /^\s|[\r\n]/ });
        const source = await openRows(fileOf(Buffer.from(`\ufeff${csv}`, encoding)), new ColumnMap([]).recognise);
        const seen: unknown[] = [];
        for await (const batch of source.read()) seen.push(...batch.map(({ cells }) => [...cells.values()]));
        expect(seen).toEqual(records);
      },
    );
    await fc.assert(property, { seed: 2016, numRuns: 150 });
  });

  it('a damaged file is read or refused, and never crashes a reader', async () => {
    const samples = [
      CSV,
      `[${JSON_ROW},${JSON_ROW}]`,
      `${JSON_ROW}\n${JSON_ROW}`,
      gzipSync(CSV),
      workbookOf([['email'], ['a@b.c']]),
    ];
    const property = fc.asyncProperty(
      fc.constantFrom(...samples),
      fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 4 }),
      async (sample, damage) => {
        const bytes = Buffer.from(sample);
        for (const [place, byte] of damage) bytes[place % bytes.length] = byte;
        const result = await read(bytes).catch((error) => error);
        expect(Array.isArray(result) || result instanceof UnreadableFile ? 'fine' : result).toBe('fine');
      },
    );
    await fc.assert(property, { seed: 2016, numRuns: 400 });
  });
});
