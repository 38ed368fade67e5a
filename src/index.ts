// What a workflow file's modules import. It loads nothing of the service, so a function's thread starts quickly.
import type {
  ActionPayload,
  GuardPayload,
  OrganizationActionPayload,
  OrganizationGuardPayload,
} from './accounts/resources/payloads.js';

export type { ActionPayload, GuardPayload, OrganizationActionPayload, OrganizationGuardPayload };

export interface CallContext {
  /** For an action, the same on every attempt, so it can be your own idempotency key. */
  id: string;
  /** Aborts at the function's timeout. */
  signal: AbortSignal;
}

/** It succeeds by returning. Any error but a `Refusal` costs one attempt. */
export type Action<Payload = ActionPayload> = (payload: Payload, context: CallContext) => unknown;

/** It says yes by returning, and vetoes by throwing a `Refusal`, whose message the caller sees. */
export type Guard<Payload = GuardPayload> = (payload: Payload, context: CallContext) => unknown;

/** A "no" that trying again would not change. */
export class Refusal extends Error {
  override readonly name = 'Refusal';
}
