import pg from 'pg';
import { StartupError } from '../errors.js';

/** For channel_binding=require. The driver binds where the server offers it, but would also go on where it does not. */
export class BoundClient extends pg.Client {
  constructor(config?: pg.ClientConfig) {
    super(config);
    const { connection } = this;
    let isBound = false;
    // These listeners come before the driver's own, so the password is never sent.
    const refuse = (): void => {
      const cause = 'channel_binding=require needs TLS and SCRAM, and this server does not offer both';
      // A server that asks for no password says in the same packet that it is ready.
      connection.removeAllListeners('readyForQuery');
      connection.stream.destroy(new StartupError(`DATABASE_URL: ${cause}.`));
    };
    connection.on('authenticationCleartextPassword', refuse).on('authenticationMD5Password', refuse);
    connection.on('authenticationSASL', ({ mechanisms }: { mechanisms: string[] }) => {
      if (!this.ssl || !mechanisms.includes('SCRAM-SHA-256-PLUS')) refuse();
    });
    connection.on('authenticationSASLFinal', () => (isBound = true));
    connection.on('authenticationOk', () => isBound || refuse());
  }
}
