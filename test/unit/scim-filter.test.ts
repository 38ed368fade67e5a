import fc from 'fast-check';
import { conditionOf } from '../../src/accounts/scim/condition.js';
import { parseFilter } from '../../src/accounts/scim/filter-parser.js';
import { applyOperations, readOperations } from '../../src/accounts/scim/patch.js';
import { sqlOf } from '../../src/accounts/scim/condition.store.js';

const text = fc.string({ unit: fc.constantFrom(...`a "\\()[]'%;:$é`, ' and ', ' or ') });
const comparison = fc.oneof(
  fc.record({
    op: fc.constantFrom('eq', 'ne', 'co', 'sw', 'ew', 'gt', 'le'),
    path: fc.constantFrom('userName', 'name.givenName', 'externalId', 'emails'),
    value: text,
  }),
  fc.record({ op: fc.constant('pr'), path: fc.constant('id') }),
);
const { tree } = fc.letrec((tie) => ({
  tree: fc.oneof(
    { maxDepth: 3 },
    comparison,
    fc.record({ op: fc.constantFrom('and', 'or'), of: fc.array(tie('tree'), { minLength: 2, maxLength: 3 }) }),
    fc.record({ op: fc.constant('not'), of: tie('tree') }),
  ),
}));

/** With no more brackets than the precedence needs. */
function written({ op, path, value, of }, within = '') {
  if (op === 'not') return `NOT (${written(of)})`;
  if (path) return `${path} ${op.toUpperCase()} ${value === undefined ? '' : JSON.stringify(value)}`;
  const joined = of.map((part) => written(part, op)).join(` ${op} `);
  return within === 'and' || within === op ? `(${joined})` : joined;
}

it('reads any filter back as it was meant, and puts none of its values into the SQL', () => {
  const sqlFor = (filter) => sqlOf(conditionOf(filter), () => ':v');
  const emptied = (filter) => JSON.parse(JSON.stringify(filter, (key, member) => (key === 'value' ? '' : member)));
  const property = fc.property(tree, (filter) => {
    const parsed = parseFilter(written(filter as never));
    expect(parsed).toEqual(filter);
    expect(sqlFor(parsed)).toBe(sqlFor(emptied(parsed)));
  });
  fc.assert(property, { seed: 2016, numRuns: 500 });
});

const words = fc.constantFrom(
  ...'userName emails name type value primary manager eq pr and or not ( ) [ ] . .value "x" " true null 1e9 __proto__ constructor prototype'.split(
    ' ',
  ),
  ' ',
  ' ',
  ' ',
);
const soup = fc.array(words, { maxLength: 9 }).map((parts) => parts.join(''));

function outcomeOf(work) {
  try {
    return work() && 'read';
  } catch (error) {
    return (error as { facts?: { scimType } }).facts?.scimType ?? error;
  }
}

it('reads or refuses any text', () => {
  fc.assert(
    fc.property(soup, (filter) =>
      ['read', 'invalidFilter'].includes(outcomeOf(() => conditionOf(parseFilter(filter)))),
    ),
    { seed: 2016, numRuns: 5000 },
  );
});

it('applies or refuses any PATCH, and none reaches a prototype', () => {
  const path = fc.oneof(
    soup,
    fc.constantFrom(
      'emails',
      'name',
      'manager',
      'emails[type eq "work"]',
      'roles[primary eq true].value',
      'constructor.prototype',
      undefined,
    ),
  );
  const value = fc.oneof(
    fc.jsonValue({ maxDepth: 2 }),
    fc.dictionary(soup, fc.jsonValue({ maxDepth: 1 })),
    fc.constant(JSON.parse('{"__proto__":{"polluted":1}}')),
  );
  const property = fc.property(
    fc.array(fc.record({ op: fc.constantFrom('add', 'Replace', 'remove'), path, value }), { maxLength: 3 }),
    (Operations) => {
      expect(
        outcomeOf(() =>
          applyOperations({ userName: 'a', emails: [{ value: 'a@b.c' }] }, readOperations({ Operations })),
        ),
      ).toEqual(expect.any(String));
      expect(Object.keys(Object.prototype)).toEqual([]);
    },
  );
  fc.assert(property, { seed: 2016, numRuns: 3000 });
});

it.each([
  [`userName eq "${'x'.repeat(4000)}"`, /4000 characters/],
  [`${'('.repeat(1000)}id pr${')'.repeat(1000)}`, /16 levels/],
  [Array(101).fill('id pr').join(' or '), /100 comparisons/],
])('refuses a filter past a limit (%#)', (filter, limit) => expect(() => parseFilter(filter)).toThrow(limit));
