import { readFields } from '../../src/accounts/domain/field-rules.js';
import { applyOperations, readOperations } from '../../src/accounts/scim/patch.js';

/** The characters that `work` hands to one of String's methods. Counting them shows the cost without a clock. */
function charactersThrough(method, work) {
  const original = String.prototype[method];
  let count = 0;
  String.prototype[method] = function (...args) {
    count += this.length;
    return original.apply(this, args);
  };
  try {
    work();
  } finally {
    String.prototype[method] = original;
  }
  return count;
}

it.each(['email', 'userName', 'firstName', 'accountNumber'])(
  'refuses a long run of marks in %s without normalising it',
  (field) => {
    const given = { email: 'ada@example.com', [field]: `a${'\u0301\u0316'.repeat(16_000)}` };
    expect(charactersThrough('normalize', () => readFields(given))).toBeLessThan(100);
    expect(readFields(given).errors).toMatchObject([{ field }]);
  },
);

it('refuses an address of a million full stops', () => {
  expect(readFields({ email: `${'。'.repeat(1_000_000)}@` }).errors).toMatchObject([{ field: 'email' }]);
});

it('folds each role once, however many filters of a PATCH compare it', () => {
  const roles = Array.from({ length: 200 }, (_, n) => ({ value: 'é'.repeat(100) + n }));
  const path = `roles[${Array(30).fill('value eq "x"').join(' or ')}]`;
  const operations = readOperations({ Operations: Array(100).fill({ op: 'remove', path }) });
  expect(charactersThrough('normalize', () => applyOperations({ userName: 'ada', roles }, operations))).toBeLessThan(
    50_000,
  );
});
