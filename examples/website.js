import { createHmac, timingSafeEqual } from 'node:crypto';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';

/** Signs the address too, so that a link is no good for one that has been changed since. */
function tokenFor({ id, email }) {
  return createHmac('sha256', String(process.env.LINK_SECRET)).update(`${id} ${email}`).digest('base64url');
}

export function confirmationLink(account) {
  return `${process.env.WEBSITE_URL}/confirm?account=${account.id}&token=${tokenFor(account)}`;
}

/** Your own site, where the link leads: it checks the token, and confirms. `/outbox` and `/notice` stand in for a mail service. */
export function websiteServer(api, outbox) {
  const confirm = async (query) => {
    const url = `${api}/v1/accounts/${Number(query.get('account'))}`;
    const [given, expected] = [String(query.get('token')), tokenFor(await (await fetch(url)).json())].map((text) =>
      Buffer.from(text),
    );
    if (given.length !== expected.length || !timingSafeEqual(given, expected)) return 403;
    // 409 if the link has been used, or the sign-up has expired.
    return (await fetch(`${url}/commands/confirm?reason=Followed+the+link`, { method: 'POST' })).status;
  };
  const answer = async (request) => {
    const { pathname, searchParams } = new URL(request.url, api);
    if (pathname === '/confirm') return confirm(searchParams);
    const { to, link, action, organization } = await json(request);
    if (pathname === '/outbox') outbox.set(to, link);
    else if (organization === 'acme') console.log(`  Acme gets the mail "${action}"`);
    return 202;
  };
  return createServer((request, response) => {
    answer(request).then(
      (status) => response.writeHead(status).end(),
      () => response.writeHead(500).end(),
    );
  });
}
