import type { CommandName, Kind } from '../domain/names.js';

export const SIGNATURES = ['stripe', 'paddle', 'standard'] as const;

export interface WebhookRule {
  type: string;
  command: CommandName;
  /** Values by their paths in the body. The rule fits if all of `when` match, and not all of `unless`. */
  when: [string, unknown[]][];
  unless: [string, unknown[]][];
}

export interface WebhookPlan {
  name: string;
  signature: (typeof SIGNATURES)[number];
  secrets: string[];
  /** The target is the one whose `field` has the value at `path`. */
  target: { kind: Kind; field: string; path: string };
  /** In place of where the sender usually has them. */
  paths: { id?: string; type?: string; time?: string };
  rules: WebhookRule[];
}
