import { startPostgres } from './postgres.js';

export default async function setUp() {
  process.env.TEST_DATABASE_URL = (await startPostgres()).url;
}
