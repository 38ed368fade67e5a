import { type ComponentChildren, createContext } from 'preact';
import { useContext } from 'preact/hooks';
import type { Actor, Index, Lifecycle, Rules } from './resources.js';

/** What every page knows, and what outlives any of them: a dialog, the last confirmation and the ticked accounts. */
export interface Session {
  caller: Index['caller'];
  lifecycle: Lifecycle;
  scimUrl?: string;
  hasOrganizations: boolean;
  actors: Actor[];
  /** Shows a dialog, or with null closes it. */
  show: (dialog: ComponentChildren) => void;
  confirm: (message: ComponentChildren) => void;
  ticked: number[];
  tick: (ids: number[]) => void;
}

export const SessionContext = createContext<Session | undefined>(undefined);

export function useSession(): Session {
  const session = useContext(SessionContext);
  if (!session) throw new Error('A page was rendered outside the console');
  return session;
}

/** The lifecycle that a status belongs to. */
export function rulesFor({ lifecycle }: Session, status: string): Rules {
  return status.startsWith('ORGANIZATION_') ? lifecycle.organizations : lifecycle;
}

/** Whether the caller has the scope for a command, or for `create`, `edit` or `erase`. */
export function may(session: Session, command: string, status = ''): boolean {
  const { scope } = session.caller;
  return scope === 'admin' || (scope === 'write' && rulesFor(session, status).commands[command]?.scope === 'write');
}

/** What the caller may run in a status, `erase` last. */
export function commandsIn(session: Session, status: string): string[] {
  const from = status === 'ACCOUNT_CREATED' ? 'ACCOUNT_PENDING' : status;
  const commands = rulesFor(session, status)
    .transitions.filter((transition) => transition.from === from)
    .map(({ command }) => command);
  return [...commands, 'erase'].filter((command) => may(session, command, status));
}

/** Goes on to a page once `work` is done, unless the person has gone elsewhere meanwhile. */
export async function thenGo<T>(work: Promise<T>, pathFor: (result: T) => string): Promise<T> {
  const from = location.hash;
  const result = await work;
  if (location.hash === from) location.hash = `#/${pathFor(result)}`;
  return result;
}
