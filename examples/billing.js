import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { Webhook } from 'standardwebhooks';

/** Stands in for a billing system that drops every first call, and never gets the "legacy" plan to work. */
export function billingServer(secret) {
  const seen = new Set();
  const statusFor = async (request) => {
    const { _embedded } = new Webhook(secret).verify(await text(request), request.headers);
    const id = request.headers['webhook-id'];
    const status = seen.has(id) && _embedded?.account.metadata?.plan !== 'legacy' ? 201 : 503;
    seen.add(id);
    console.log(`  billing is called for ${id} and answers ${status}`);
    return status;
  };
  return createServer((request, response) => {
    statusFor(request).then(
      (status) => response.writeHead(status).end(),
      () => response.writeHead(401).end(),
    );
  });
}
