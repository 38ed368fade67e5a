import { Injectable } from '@nestjs/common';
import { csvHeader, csvRows } from '../../files/write-csv.js';
import type { Fields } from '../domain/fields.js';
import { kindOf, unqualified } from '../domain/names.js';
import { AccountStore } from '../records/account.store.js';
import type { ReceiptedEvent } from '../resources/event.resource.js';
import { type ActivityFilter, ActivityStore } from './activity.store.js';
import { ReceiptStore } from './receipt.store.js';

const PAGE = 1000;
const COLUMNS =
  'id time accountId organization email userName type status actor reason action receiptOutcome receiptAt'.split(' ');

/** Every match, a page at a time, so that it takes no more memory than one page and holds no connection between two. */
@Injectable()
export class ActivityCsv {
  constructor(
    private readonly activity: ActivityStore,
    private readonly receipts: ReceiptStore,
    private readonly accounts: AccountStore,
  ) {}

  async *of({ actor, type, accountId, organizationId, since, until }: ActivityFilter): AsyncGenerator<string> {
    const filter = { actor, type: type ?? (await this.activity.typesInUse()), accountId, organizationId, since, until };
    for (let after: string | undefined, text = csvHeader(COLUMNS); ; text = '') {
      const events = await this.receipts.addTo(await this.activity.page({ ...filter, after }, PAGE));
      const accounts = await Promise.all(events.map((event) => this.accounts.find(event.accountId)));
      yield text + csvRows(events.map((event, index) => rowFor(event, accounts[index]?.fields)));
      const last = events[PAGE - 1];
      if (!last) return;
      after = `${last.createdAt}.${last.id}`;
    }
  }
}

function rowFor(event: ReceiptedEvent, { email, userName }: Fields = {}): unknown[] {
  const { id, createdAt, organization, type, status, actor, reason, action, receipt } = event;
  const accountId = kindOf(event) === 'account' ? event.accountId : undefined;
  const timeOf = (ms?: number): string | undefined => (ms === undefined ? ms : new Date(ms).toISOString());
  return [
    id,
    timeOf(createdAt),
    accountId,
    organization,
    email,
    userName,
    type,
    status,
    actor,
    reason,
    action && unqualified(action),
    receipt?.outcome,
    timeOf(receipt?.at),
  ];
}
