import { Lifecycle } from '../domain/lifecycle.js';
import { type Kind, KINDS } from '../domain/names.js';
import { Entry } from './entry.js';
import { expand, type Surroundings } from './read-function.js';
import { SIGNATURES, type WebhookPlan, type WebhookRule } from './webhook-plan.js';

const TARGET_FIELDS = {
  account: ['id', 'accountNumber', 'email', 'userName', 'externalId'],
  organization: ['key', 'externalId'],
};

export function readWebhook(
  entry: Entry,
  lifecycles: Record<Kind, Lifecycle>,
  surroundings: Surroundings,
): WebhookPlan {
  entry.members(['signature', 'secret', ...KINDS, 'id', 'type', 'time', 'rules']);
  entry.needs('signature', 'secret', 'rules');
  const signature = entry.at('signature').oneOf(SIGNATURES) ?? 'standard';
  const [kind, second] = KINDS.filter((key) => entry.at(key).isGiven);
  if (!kind || second) throw entry.fault('needs either account or organization, to say whom an event is about');
  const [field, other] = entry.at(kind).members(TARGET_FIELDS[kind]);
  if (!field || other) throw entry.at(kind).fault(`needs one of ${TARGET_FIELDS[kind].join(', ')}`);
  const [id, type, time] = ['id', 'type', 'time'].map((key) =>
    entry.at(key).isGiven ? textIn(entry.at(key)) : undefined,
  );
  return {
    name: entry.name(),
    signature,
    secrets: entry
      .at('secret')
      .list()
      .flatMap((item) => readSecret(item, signature, surroundings)),
    target: { kind, field: field.key, path: textIn(field) },
    paths: { id, type, time },
    rules: entry
      .at('rules')
      .list()
      .map((rule) => readRule(rule, lifecycles[kind])),
  };
}

/** An empty one, as `${OLD_SECRET:-}` gives after a rotation, must not become a key that anyone can sign with. */
function readSecret(entry: Entry, signature: string, surroundings: Surroundings): string[] {
  const secret = expand(entry, textIn(entry), surroundings).trim();
  if (signature === 'standard' && secret && !/^(whsec_)?[A-Za-z\d+/]{8,}={0,2}$/.test(secret))
    throw entry.fault('expected base64, with or without whsec_ before it');
  return secret ? [secret] : [];
}

function readRule(entry: Entry, { commands }: Lifecycle): WebhookRule {
  entry.members(['type', 'command', 'when', 'unless']);
  entry.needs('type', 'command');
  const values = (key: string): [string, unknown[]][] =>
    entry
      .at(key)
      .members()
      .map((path) => {
        const items = path.list().map(({ value }) => value);
        if (items.some((value) => typeof value === 'object' && value !== null))
          throw path.fault('expected a plain value or a list of them; write a path with dots');
        return [path.key, items];
      });
  const command = entry.at('command').oneOf([...commands, 'erase'], 'is no command') ?? '';
  return { type: textIn(entry.at('type')), command, when: values('when'), unless: values('unless') };
}

function textIn(entry: Entry): string {
  if (typeof entry.value === 'string' && entry.value) return entry.value;
  throw entry.fault('expected text');
}
