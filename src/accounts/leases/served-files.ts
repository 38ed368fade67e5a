import { randomUUID } from 'node:crypto';
import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import { log } from '../../monitoring/log.js';
import { Poller } from '../../scheduling/poller.js';
import { shared } from '../../scheduling/shared.js';
import { type AccountEvent, causeOf } from '../domain/event.js';
import type { Action } from '../domain/names.js';
import { describeRules } from '../plan/describe.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import { FileStore, type ServedFile } from './file.store.js';

// How long a restart may leave a new file without any process. After that, it has been rolled back.
const RESTART_MS = 15 * 60_000;
const HEARTBEAT_MS = 5000;

/**
 * In a rolling restart, processes have different workflow files. One that has nothing to do for an action must not
 * settle it as done while another has a function for it.
 */
@Injectable()
export class ServedFiles implements OnModuleDestroy {
  private readonly processId = randomUUID();
  private readonly heartbeat = new Poller('Announcing the workflow file', HEARTBEAT_MS, () => this.beat());
  private readonly refresh = shared(() => this.read());
  private files = new Map<string, ServedFile>();
  private leftActions = new Set<Action>();
  private readAt = -Infinity;
  private isServing = false;

  constructor(
    private readonly plan: WorkflowPlan,
    private readonly store: FileStore,
  ) {}

  /** Makes this process's file the one in force. */
  async register(): Promise<void> {
    const { file, actions } = this.plan;
    if (file)
      await this.store.register(
        file,
        actions.filter((action) => this.plan.of(action).function),
        describeRules(this.plan),
        [...this.plan.lifecycle.idle.keys()],
      );
  }

  async startServing(): Promise<void> {
    this.isServing = true;
    await this.beat();
    this.heartbeat.start();
  }

  async onModuleDestroy(): Promise<void> {
    await this.heartbeat.stop();
    if (this.isServing && this.plan.file) await this.store.stoppedServing(this.processId).catch(() => undefined);
  }

  /** Whether a newer file, which some process has, gives this action work that ours does not. */
  isLeftToOthers(action: Action): boolean {
    return this.leftActions.has(action);
  }

  async refreshIfOld(): Promise<void> {
    if (performance.now() - this.readAt > 500) await this.refresh();
  }

  /** Whether this process is to run an event's action, wait for one that can, or note that the file has dropped it. */
  async verdictOn(event: AccountEvent, now: number): Promise<'run' | 'wait' | 'drop'> {
    const { action } = event;
    const { fileVersion } = causeOf(event);
    if (!action) return 'run';
    const isKnown = this.plan.actions.includes(action);
    if (!fileVersion || fileVersion === this.plan.file?.version || this.plan.of(action).function)
      return isKnown ? 'run' : 'drop';
    const cached = this.files.get(fileVersion);
    if (cached && isKnown && !this.hasMoreWork(cached, action)) return 'run';

    await this.refresh();
    const theirs = this.files.get(fileVersion);
    // A process registers its file just after it has begun to listen.
    if (!theirs) return now - event.createdAt < HEARTBEAT_MS ? 'wait' : isKnown ? 'run' : 'drop';
    if (!this.hasMoreWork(theirs, action)) return isKnown ? 'run' : 'drop';
    const mayYetRun = (file: ServedFile): boolean =>
      this.hasMoreWork(file, action) && (file.isLive || (file.isNewer && file.unusedMs < RESTART_MS));
    return [...this.files.values()].some(mayYetRun) ? 'wait' : 'drop';
  }

  private hasMoreWork({ functions, followUps }: ServedFile, action: Action): boolean {
    const own = this.plan.of(action);
    return !own.function && (functions.includes(action) || (!own.then && followUps.includes(action)));
  }

  private async beat(): Promise<void> {
    if (this.plan.file) await this.store.stillServing(this.processId, this.plan.file.version);
    await this.read();
  }

  private async read(): Promise<void> {
    const files = await this.store.all(this.plan.file?.version, 3 * HEARTBEAT_MS);
    this.files = new Map(files.map((file) => [file.version, file]));
    const ahead = files.filter(({ isNewer, isLive }) => isNewer && isLive);
    const left = ahead.flatMap((file) =>
      [...file.functions, ...file.followUps].filter((action) => this.hasMoreWork(file, action)),
    );
    if (left.some((action) => !this.leftActions.has(action)))
      log.warn(
        { actions: [...new Set(left)] },
        'Another process has a newer workflow file. These actions are left to those that have it',
      );
    this.leftActions = new Set(left);
    this.readAt = performance.now();
  }
}
