import { Injectable } from '@nestjs/common';
import { Database, type Sql } from '../../database/database.js';
import { NEXT_REVISION, NOW_MS } from '../../database/fragments.js';
import { DAY_MS } from '../../text/time.js';
import type { Account } from '../domain/account.js';
import type { CommandName } from '../domain/names.js';
import type { Delivery } from '../write/write-context.js';

export const DELIVERY_OUTCOMES = [
  'applied',
  'duplicate',
  'late',
  'ignored',
  'unknown',
  'notAllowed',
  'vetoed',
] as const;
export type DeliveryOutcome = (typeof DELIVERY_OUTCOMES)[number];

export interface StoredDelivery extends Delivery {
  number: number;
  outcome: DeliveryOutcome;
  receivedAt: number;
  accountId: number | null;
  /** The target's, if that is an organization. */
  key: string | null;
}

// Senders repeat an event for up to 30 days.
const KEPT_MS = 35 * DAY_MS;

/** The events that webhooks have been sent. One that is applied is stored by the append, together with its command. */
@Injectable()
export class DeliveryStore {
  constructor(private readonly database: Database) {}

  async organizationWith(field: string, value: string): Promise<number | undefined> {
    const [found] = await this.database.sql<{ id: number }>(
      `SELECT id FROM accounts WHERE ${field === 'key' ? 'organization_key' : 'customer_id'} = $1`,
      [field === 'key' ? value.toLowerCase() : value],
    );
    return found?.id;
  }

  /** Whether it has been seen, and the commands of its target's newer events. Within one moment, a later rule is newer. */
  async standingOf(
    { webhook, id, time, rule }: Delivery,
    accountId: number,
  ): Promise<{ isSeen: boolean; newer: CommandName[] }> {
    const [standing] = await this.database.sql<{ isSeen: boolean; newer: CommandName[] }>(
      `SELECT EXISTS (SELECT FROM deliveries WHERE webhook = $1 AND id = $2 AND outcome <> 'unknown') AS "isSeen",
         ARRAY(SELECT DISTINCT command FROM deliveries WHERE account_id = $3 AND time >= $4 AND webhook || '' = $1 AND (time, rule) > ($4, $5)) AS newer`,
      [webhook, id, accountId, time, rule],
    );
    return standing ?? { isSeen: false, newer: [] };
  }

  /** For an outcome that says nothing about the order of its target's events. Answers with `duplicate` if it was there. */
  note(delivery: Delivery, outcome: DeliveryOutcome, accountId?: number): Promise<DeliveryOutcome> {
    return insert(this.database.sql, delivery, outcome, accountId);
  }

  /**
   * For an event that was refused, and so changes nothing but makes older ones late. It raises the account's revision,
   * or an older one that has been judged already would still be appended. Answers with nothing if the account has moved on.
   */
  noteRefused(
    delivery: Delivery,
    outcome: DeliveryOutcome,
    { id, revision }: Account,
  ): Promise<DeliveryOutcome | undefined> {
    return this.database.transaction(async (sql) => {
      const raised = await sql(
        `UPDATE accounts SET revision = ${NEXT_REVISION} WHERE id = $1 AND revision = $2 RETURNING 1`,
        [id, revision],
      );
      return raised.length > 0 ? insert(sql, delivery, outcome, id) : undefined;
    });
  }

  /** Newest first. */
  page(
    webhook: string,
    outcome: DeliveryOutcome | undefined,
    after: number | undefined,
    limit: number,
  ): Promise<StoredDelivery[]> {
    return this.database.sql(
      `SELECT number, id, type, time, command, outcome, received_at AS "receivedAt", account_id AS "accountId",
         (SELECT fields ->> 'key' FROM accounts WHERE id = account_id) AS key
       FROM unnest($2::text[]) wanted, LATERAL (
         SELECT * FROM deliveries WHERE webhook = $1 AND outcome = wanted AND number < $3 ORDER BY number DESC LIMIT $4
       ) page ORDER BY number DESC LIMIT $4`,
      [webhook, outcome ? [outcome] : DELIVERY_OUTCOMES, after ?? Number.MAX_SAFE_INTEGER, limit],
    );
  }

  /** A target's newest event stays, so that an older one is late however long it took. Answers whether there may be more. */
  async purge(): Promise<boolean> {
    const purged = await this.database.transaction(
      (sql) =>
        sql(
          `DELETE FROM deliveries WHERE ctid = ANY(ARRAY(
             SELECT ctid FROM deliveries d WHERE received_at < ${NOW_MS} - ${KEPT_MS} AND (account_id IS NULL OR EXISTS (
               SELECT FROM deliveries WHERE account_id = d.account_id AND time > d.time AND webhook = d.webhook
             )) LIMIT 5000 FOR UPDATE SKIP LOCKED
           )) RETURNING 1`,
        ),
      60_000,
    );
    return purged.length === 5000;
  }
}

async function insert(
  sql: Sql,
  { webhook, id, type, time, rule, command }: Delivery,
  outcome: DeliveryOutcome,
  accountId?: number,
): Promise<DeliveryOutcome> {
  const inserted = await sql(
    `INSERT INTO deliveries AS d (webhook, id, type, time, rule, command, outcome, account_id) VALUES ($1, $2, $3, $4, $5, $6, $7, $8)
     ON CONFLICT (webhook, id) DO UPDATE SET rule = $5, command = $6, outcome = $7, account_id = $8, received_at = excluded.received_at
     WHERE d.outcome = 'unknown' RETURNING 1`,
    [webhook, id, type, time, rule, command, outcome, accountId],
  );
  return inserted.length > 0 ? outcome : 'duplicate';
}
