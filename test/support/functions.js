import { ACTIONS } from '../../dist/src/accounts/domain/lifecycle.js';
import { idOf } from './client.js';
import { httpServer } from './servers.js';
import { workflowFile } from './service.js';

/** Keeps a function waiting until the test opens it, with the status to answer. */
export function gate() {
  let arrive, open;
  const reached = new Promise((resolve) => (arrive = resolve));
  const opened = new Promise((resolve) => (open = resolve));
  const wait = () => {
    arrive();
    return opened;
  };
  return { reached, open, wait };
}

/** An HTTP function for every action. It succeeds, except where an account's script says otherwise. */
export async function scriptedFunction() {
  const scripts = [];
  const short = (call) => call.body.action.replace('account', '');
  const server = await httpServer(async (call) => {
    const script = scripts[call.body._embedded?.account.metadata?.script];
    const attempt = server.calls.filter(({ body }) => body.id === call.body.id).length;
    return (await script?.[short(call)]?.(attempt, call)) || 200;
  });
  const callsFor = (path) => server.calls.filter((call) => call.body.accountId === idOf(path));
  return {
    ...server,
    callsFor,
    actions: (path) => callsFor(path).map(short),
    /** Answers with the fields that tie an account to the script. */
    script: (steps) => ({ metadata: { script: String(scripts.push(steps) - 1) } }),
    file(changes = {}) {
      const usual = { http: server.url, attempts: 3, backoffMs: 10, timeoutMs: 60_000 };
      return workflowFile(Object.fromEntries(ACTIONS.map((action) => [action, { ...usual, ...changes[action] }])));
    },
  };
}
