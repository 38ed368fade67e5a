/** A workflow file adds to each of these sets, so their members are not known to the compiler. */
export type Status = `ACCOUNT_${string}`;
export type EventType = `ACCOUNT_${string}`;
export type CommandName = string;
export type Action = string;
