import { invalid } from '../../errors.js';
import { epochMs } from '../../text/time.js';
import { digitsAsNumber, textFault, tidy, valueAt } from '../../text/values.js';
import { Lifecycle } from '../domain/lifecycle.js';
import type { CommandName } from '../domain/names.js';
import type { WebhookPlan } from '../plan/webhook-plan.js';
import type { Delivery } from '../write/write-context.js';
import { FORMS } from './signatures.js';

/** What a signed body says, and the value that names its target. Nothing else of it is kept. */
export function readEvent(
  webhook: WebhookPlan,
  body: unknown,
  headerId: string | undefined,
  now: number,
): { delivery: Delivery; target?: string } {
  const pathsOf = (name: 'id' | 'type' | 'time'): string[] =>
    [webhook.paths[name] ?? FORMS[webhook.signature].paths[name]].flat();
  const first = (name: 'id' | 'type' | 'time'): unknown =>
    pathsOf(name)
      .map((path) => valueAt(body, path) ?? undefined)
      .find((value) => value !== undefined);
  const refuse = (name: 'id' | 'type' | 'time', message: string): never => {
    throw invalid(pathsOf(name)[0] ?? name, message);
  };
  const id = shortText(first('id') ?? headerId) ?? refuse('id', "must be the event's id");
  const type = shortText(first('type')) ?? refuse('type', "must be the event's type");
  const time =
    timeIn(first('time') ?? (webhook.signature === 'standard' ? now : undefined)) ??
    refuse('time', "must be the event's time");

  const matches = ([path, values]: [string, unknown[]]): boolean => values.includes(valueAt(body, path) ?? null);
  const rule = webhook.rules.findIndex(
    (each) => each.type === type && each.when.every(matches) && !(each.unless.length > 0 && each.unless.every(matches)),
  );
  const fitted = rule < 0 ? {} : { rule, command: webhook.rules[rule]?.command };
  return {
    delivery: { webhook: webhook.name, id, type, time, ...fitted },
    target: shortText(valueAt(body, webhook.target.path)),
  };
}

/**
 * Whether a newer event has made this one void. It has not if its command could not have left the status that this one
 * leads to: a cancellation still counts after a last payment has overtaken it.
 */
export function isLate(lifecycle: Lifecycle, command: CommandName, newer: CommandName[]): boolean {
  const status = lifecycle.targetOf(command);
  return (
    status !== undefined &&
    newer.some((other) => lifecycle.targetOf(other) === status || lifecycle.transitionFor(status, other))
  );
}

function shortText(value: unknown): string | undefined {
  const text = Number.isSafeInteger(value) ? String(value) : tidy(value);
  return textFault(text, 1, 255) ? undefined : (text as string);
}

/** Senders count in seconds or in milliseconds, or write ISO 8601. */
function timeIn(value: unknown): number | undefined {
  const number = digitsAsNumber(value);
  const ms = typeof number === 'number' ? Math.round(number < 1e11 ? number * 1000 : number) : epochMs(value);
  return Number.isSafeInteger(ms) ? (ms as number) : undefined;
}
