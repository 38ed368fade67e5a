import { Injectable } from '@nestjs/common';
import { Settings } from '../../config/settings.js';
import { messageOf, StartupError } from '../../errors.js';
import { Functions } from '../../functions/functions.js';
import { log } from '../../monitoring/log.js';
import { ServedFiles } from '../leases/served-files.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import { AccountStore } from '../records/account.store.js';
import { InstallationStore } from './installation.store.js';

/** What a workflow file can only be checked against at the start: the database, and its own modules. */
@Injectable()
export class PlanCheck {
  private hadRules?: boolean;

  constructor(
    private readonly plan: WorkflowPlan,
    private readonly functions: Functions,
    private readonly accounts: AccountStore,
    private readonly installation: InstallationStore,
    private readonly files: ServedFiles,
    private readonly settings: Settings,
  ) {}

  async checkDatabase(): Promise<void> {
    const { file, lifecycle } = this.plan;
    this.hadRules = await this.installation.hasRules();
    if (!file && this.hadRules) {
      throw new StartupError(
        "WORKFLOW_FILE is not set, but this database's last one had commands or timers. Set it; a file of {} drops them on purpose.",
      );
    }
    const lost = await this.accounts.countByStatus(lifecycle.statuses);
    if (lost.length === 0) return;
    const counts = lost.map(({ status, count }) => `${status} (${count} account${count === 1 ? '' : 's'})`).join(', ');
    throw new StartupError(
      `WORKFLOW_FILE ${file?.path ?? 'is not set, and so'} lacks a status that accounts are in: ${counts}. Keep a command that leads to it until they have left.`,
    );
  }

  /** Call once nothing else can stop the start. */
  async recordFile(): Promise<void> {
    const { file } = this.plan;
    if (file && file.hasRules !== this.hadRules) await this.installation.recordRules(file.hasRules);
    await this.files.register();
  }

  async loadFunctions(): Promise<void> {
    const { guards, file } = this.plan;
    const actions = this.settings.role === 'web' ? [] : this.plan.actions;
    const functions = [
      ...actions.map((action) => [`actions.${action}`, this.plan.of(action).function] as const),
      ...[...guards].map(([command, guard]) => [`commands.${command}.guard`, guard.function] as const),
    ];
    for (const [key, address] of functions) {
      if (!address) continue;
      if (address.kind === 'http' && this.settings.functionSecrets.length === 0) {
        log.warn(`FUNCTION_SECRET is not set, so the calls for ${key.replace('actions.', '')} are not signed`);
      }
      await this.functions.load(address).catch((error: unknown) => {
        const fault = `cannot load ${address.target}: ${messageOf(error).split('\n')[0]}, at line ${file?.lineOf([...key.split('.'), 'module'])}`;
        throw new StartupError(`WORKFLOW_FILE ${file?.path}: ${key}.module: ${fault}.`);
      });
    }
  }
}
