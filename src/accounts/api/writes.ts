import { Injectable } from '@nestjs/common';
import { type Command, CommandBus } from '@nestjs/cqrs';
import type { Consistency } from '../../config/settings.js';
import { CodedError } from '../../errors.js';
import { entityTag } from '../../http/entity-tags.js';
import type { Exchange } from '../../http/exchange.js';
import type { Outcome, WriteContext } from '../commands/write-context.js';
import type { Account } from '../domain/account.js';
import { AccountNotFound } from '../domain/errors.js';
import { type AccountResource, accountResource } from '../resources/account-resource.js';
import { accountUrl } from '../resources/links.js';
import { Settlement } from '../workflow/settlement.js';
import { WriteQuery } from './query.dto.js';
import { writeContext } from './write-request.js';

export type CommandFor<T> = (context: WriteContext) => Command<T>;

/** What every write route shares: its conditions, its idempotency key and its consistency. */
@Injectable()
export class Writes {
  constructor(
    private readonly commands: CommandBus,
    private readonly settlement: Settlement,
  ) {}

  /** Executes the command and, for ACID, waits: the outcome then has the account as its workflow left it. */
  async run<T extends Outcome>(
    http: Exchange,
    commandFor: CommandFor<T>,
    usual: Consistency = 'BASE',
  ): Promise<T & { waited: boolean }> {
    const consistency = http.query(WriteQuery).consistency ?? usual;
    const outcome = await this.commands.execute(commandFor(writeContext(http)));
    if (outcome.replayed) http.reply.header('idempotency-replayed', 'true');
    if (consistency === 'BASE') return { ...outcome, waited: false };

    const { account, workflow } = await this.settlement.of(outcome.account);
    if (workflow.state === 'running') http.reply.status(202);
    if (workflow.state !== 'failed') return { ...outcome, account, waited: true };
    const url = accountUrl(http.base, account.id);
    throw new CodedError(
      'WORKFLOW_FAILED',
      `The write is stored, but ${workflow.action} has failed. Read the workflow, then retry or skip it.`,
      { action: workflow.action, _links: { account: { href: url }, workflow: { href: `${url}/workflow` } } },
    );
  }

  /** The same, for the routes that answer with the account. */
  async account(http: Exchange, commandFor: CommandFor<Outcome>, usual?: Consistency): Promise<AccountResource> {
    const { account } = await this.run(http, commandFor, usual);
    const resource = taggedAccount(http, account);
    if (http.reply.statusCode !== 200) http.reply.header('location', accountUrl(http.base, account.id));
    return resource;
  }
}

export function taggedAccount(http: Exchange, account: Account): AccountResource {
  if (account.erased) throw new AccountNotFound();
  http.reply.header('etag', entityTag(account.revision));
  return http.hal(accountResource(account, http.base));
}
