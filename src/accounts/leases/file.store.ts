import { Injectable } from '@nestjs/common';
import { Database } from '../../database/database.js';
import { NOW_MS } from '../../database/fragments.js';
import type { Action, Status } from '../domain/names.js';
import type { PlanFile } from '../plan/workflow-plan.js';

/** A version of the workflow file that some process has served. */
export interface ServedFile {
  version: string;
  functions: Action[];
  followUps: Action[];
  /** It was first served later than the asking process's own. */
  isNewer: boolean;
  /** Whether a process has it now, and for how long none has. */
  isLive: boolean;
  unusedMs: number;
}

@Injectable()
export class FileStore {
  constructor(private readonly database: Database) {}

  async register({ version, followUps }: PlanFile, functions: Action[], rules: object, idle: Status[]): Promise<void> {
    await this.database.sql(
      `WITH noted AS (
         INSERT INTO workflow_files (version, functions, follow_ups, rules) VALUES ($1, $2, $3, $4)
         ON CONFLICT (version) DO UPDATE SET last_seen = now()
       ) UPDATE installation SET file_version = $1, idle_since = coalesce((
         SELECT jsonb_object_agg(status, coalesce(idle_since -> status, to_jsonb(${NOW_MS}))) FROM unnest($5::text[]) status
       ), '{}') WHERE file_version IS DISTINCT FROM $1`,
      [version, functions, followUps, rules, idle],
    );
  }

  /** The rules of the file in force. Nothing, if the database has never been served with one. */
  async rulesInForce(): Promise<Record<string, string> | undefined> {
    const [file] = await this.database.sql<{ rules: Record<string, string> }>(
      'SELECT rules FROM workflow_files WHERE version = (SELECT file_version FROM installation)',
    );
    return file?.rules;
  }

  async stillServing(processId: string, version: string): Promise<void> {
    await this.database.sql(
      `WITH forgotten AS (DELETE FROM processes WHERE last_seen < now() - interval '1 hour' AND id <> $1),
         used AS (UPDATE workflow_files SET last_seen = now() WHERE version = $2)
       INSERT INTO processes VALUES ($1, $2, now()) ON CONFLICT (id) DO UPDATE SET last_seen = now()`,
      [processId, version],
    );
  }

  async stoppedServing(processId: string): Promise<void> {
    await this.database.sql('DELETE FROM processes WHERE id = $1', [processId]);
  }

  all(ownVersion: string | undefined, silenceMs: number): Promise<ServedFile[]> {
    return this.database.sql(
      `SELECT version, functions, follow_ups AS "followUps",
         first_seen > coalesce((SELECT first_seen FROM workflow_files WHERE version = $1), '-infinity') AS "isNewer",
         EXISTS (SELECT FROM processes WHERE file_version = version AND last_seen > now() - $2 * interval '1 millisecond') AS "isLive",
         extract(epoch FROM now() - last_seen)::float * 1000 AS "unusedMs"
       FROM workflow_files`,
      [ownVersion, silenceMs],
    );
  }
}
