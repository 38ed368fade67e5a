import { crc32 } from 'node:zlib';
import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { CodedError } from '../../errors.js';
import type { Account } from '../domain/account.js';
import { kindOf } from '../domain/names.js';
import { WorkflowPlan } from '../plan/workflow-plan.js';
import { AccountCache } from '../records/account-cache.js';
import { groupName } from '../resources/event.resource.js';
import { AccessResource } from './access.resource.js';
import { AccessStore, fits, type Lookup, type Question } from './access.store.js';
import { Visits } from './visits.js';

/** Whether a person may come in. It is worked out from two rows, so an organization's command holds for all its members at once. */
@Injectable()
export class Access {
  /**
   * Which account a question last led to, so that the cache can answer it. By id, or else by a negative checksum, since
   * an erasure does not reach here. Two questions may share one: a hint counts only if its account fits.
   */
  private readonly hints = new LRUCache<number, { id: number; organizationId: number }>({ max: 200_000 });

  constructor(
    private readonly plan: WorkflowPlan,
    private readonly cache: AccountCache,
    private readonly store: AccessStore,
    private readonly visits: Visits,
  ) {}

  async check(question: Question, isVisit: boolean): Promise<AccessResource> {
    const [account, organization] = await this.find(question);
    if (!account) return { allowed: false, reason: 'unknown' };
    const isOrganizationIn =
      !account.organizationId ||
      (organization !== undefined && !organization.erased && this.plan.hasAccess(organization));
    const reason = !this.plan.hasAccess(account) ? 'status' : isOrganizationIn ? undefined : 'organization';
    if (isVisit && !reason) await this.visits.note(account);
    return {
      allowed: !reason,
      reason,
      accountId: account.id,
      status: account.status,
      organization: organization && { key: organization.fields.key ?? '', status: organization.status },
      groups: account.groups.length > 0 ? (await this.cache.groupsOf(account)).map(groupName) : [],
    };
  }

  /** The account and its organization. With a hint, both are asked of the cache in one round trip. */
  private async find(question: Question): Promise<[Account?, Account?]> {
    const { field, value, organization: key } = question;
    const name = field === 'id' ? value : -(crc32(`${field} ${key} ${value}`) >>> 2);
    const hint = this.hints.get(name);
    const id = field === 'id' ? value : hint?.id;
    const [cached, hinted] = await Promise.all([
      id && this.cache.account(id),
      hint?.organizationId && this.cache.account(hint.organizationId),
    ]);

    const account =
      cached && isAnswer(question, cached) ? cached : question.field === 'id' ? undefined : await this.lookUp(question);
    if (!account) return [];
    const { organizationId } = account;
    // An external id is not unique, so a second holder could appear at any time.
    const isWorthAHint = field === 'id' ? organizationId !== 0 : field !== 'externalId';
    if (isWorthAHint && (hint?.id !== account.id || hint.organizationId !== organizationId))
      this.hints.set(name, { id: account.id, organizationId });
    if (!organizationId) return [account];
    return [account, hinted && hinted.id === organizationId ? hinted : await this.cache.account(organizationId)];
  }

  private async lookUp(lookup: Lookup): Promise<Account | undefined> {
    const [account, other] = await this.store.find(lookup);
    if (other)
      throw new CodedError(
        'AMBIGUOUS_ACCOUNT',
        `Several accounts have this ${lookup.field}. Ask by id or accountNumber.`,
      );
    return account;
  }
}

function isAnswer(question: Question, account: Account): boolean {
  if (account.erased || kindOf(account) !== 'account') return false;
  if (question.field !== 'id') return fits(question, account);
  return !question.organization || question.organization.toLowerCase() === account.fields.organization?.toLowerCase();
}
