import { Injectable } from '@nestjs/common';
import { Database } from '../../database/database.js';

/** What the database remembers of the workflow file that it was last served with. */
@Injectable()
export class InstallationStore {
  constructor(private readonly database: Database) {}

  async hasRules(): Promise<boolean> {
    return (await this.database.sql('SELECT FROM installation WHERE has_rules')).length > 0;
  }

  async recordRules(hasRules: boolean): Promise<void> {
    await this.database.sql('UPDATE installation SET has_rules = $1', [hasRules]);
  }
}
