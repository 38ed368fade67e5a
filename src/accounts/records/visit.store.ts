import { Injectable } from '@nestjs/common';
import { Database } from '../../database/database.js';
import { routine } from '../../database/routines.js';
import { batchedById } from '../../scheduling/batched.js';

/** When people were last seen. That is no event, and not in `accounts`: it changes far too often for either. */
@Injectable()
export class VisitStore {
  private readonly find = batchedById((ids) =>
    this.database.sql<{ id: number; at: number }>(
      'SELECT account_id AS id, at FROM last_seen WHERE account_id = ANY($1)',
      [ids],
    ),
  );

  constructor(private readonly database: Database) {}

  async lastSeen(id: number): Promise<number | undefined> {
    return (await this.find(id))?.at;
  }

  /** Times by account id. */
  async note(visits: Map<number, number>): Promise<void> {
    await this.database.sql(`SELECT ${routine('note_visits')}($1, $2)`, [[...visits.keys()], [...visits.values()]]);
  }
}
