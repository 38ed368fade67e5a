import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { readWorkflowFile } from '../../src/accounts/workflow/workflow-file.js';
import { backoff, WorkflowPlan } from '../../src/accounts/workflow/workflow-plan.js';
import { tempFolder } from '../support/cleanup.js';
import { SAVED_AS } from '../support/encodings.js';

function saved(content) {
  const file = join(tempFolder(), 'workflow.yaml');
  writeFileSync(file, content);
  return file;
}

describe('a workflow file', () => {
  const yaml =
    'actions:\n  accountConfirmed: { then: null }\n  accountActivated:\n    module: ./grüß.js\n    attempts: 5\n';

  it.each(Object.entries(SAVED_AS))('loads when saved with %s', (_name, encode) => {
    const file = saved(encode(yaml));
    const plan = readWorkflowFile(file);
    expect(plan.of('accountConfirmed').then).toBeNull();
    expect(plan.of('accountCreated').then).toBe('confirm');
    expect(plan.of('accountActivated')).toMatchObject({
      function: { kind: 'module', target: join(dirname(file), 'grüß.js') },
      attempts: 5,
      backoffMs: 1000,
      timeoutMs: 10_000,
    });
  });

  it('may be JSON that is indented with tabs', () => {
    const file = saved(JSON.stringify({ actions: { accountCreated: { attempts: 2 } } }, null, '\t'));
    expect(readWorkflowFile(file).of('accountCreated').attempts).toBe(2);
  });

  it.each([
    ['action: {}', /unknown key "action"; expected actions/],
    ['actions: []', /actions must be a mapping/],
    ['actions: { accountMade: {} }', /unknown key "accountMade"; expected one of accountCreated/],
    ['actions: { accountCreated: { retries: 2 } }', /actions.accountCreated has the unknown key "retries"/],
    ['actions: { accountCreated: { then: suspend } }', /accountCreated.then: "suspend" cannot follow.*confirm or null/],
    ['actions: { accountDeleted: { compensate: activate } }', /accountDeleted.compensate.*expected null/],
    ['actions: { accountCreated: { http: "ftp://x" } }', /accountCreated.http: expected an http\(s\) URL/],
    ['actions:\n  accountCreated:\n    http:\n', /accountCreated.http: expected an http\(s\) URL/],
    ['actions: { accountCreated: { http: "http://x", lambda: f } }', /both http and lambda/],
    ['actions: { accountCreated: { attempts: 0 } }', /attempts: expected a whole number from 1/],
    ['actions: { accountSuspended: { then: activate }, accountUnsuspended: { then: suspend } }', /endless chain/],
    ['actions:\n  accountCreated: {}\n  accountCreated: {}', /unique at line 3/],
  ])('refuses %s in one line that names the file', (content, fault) => {
    const file = saved(content);
    expect(() => readWorkflowFile(file)).toThrow(fault);
    expect(() => readWorkflowFile(file)).toThrow(new RegExp(`^WORKFLOW_FILE ${file}: [^\n]+$`));
  });
});

describe('the wait between attempts', () => {
  const plan = new WorkflowPlan().of('accountCreated');

  it('doubles, with up to a quarter of jitter', () => {
    const waits = Array.from({ length: 50 }, () => backoff(plan, 3));
    expect(Math.min(...waits)).toBeGreaterThanOrEqual(4000);
    expect(Math.max(...waits)).toBeLessThanOrEqual(5000);
    expect(new Set(waits).size).toBeGreaterThan(1);
  });

  it('stops growing at an hour, unless Retry-After asks for more', () => {
    expect(backoff(plan, 5000)).toBe(3_600_000);
    expect(backoff(plan, 1, 7_200_000)).toBe(7_200_000);
  });
});
