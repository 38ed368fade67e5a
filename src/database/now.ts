/** The database's time in epoch milliseconds, for SQL. */
export const NOW_MS = 'floor(extract(epoch FROM now()) * 1000)::bigint';
