import { createServer } from 'node:http';
import { once } from 'node:events';
import Provider from 'oidc-provider';
import { browse } from '../support/browser.js';
import { onCleanup } from '../support/cleanup.js';
import { dump } from '../support/postgres.js';
import { freePort } from '../support/processes.js';
import { describeWith } from '../support/programs.js';
import { startService } from '../support/service.js';

const ADMIN = 'a'.repeat(32);
const PEOPLE = { 'u-1': { name: 'Grace Hopper', roles: ['accounts:write'] }, 'u-2': { name: 'Visitor', roles: [] } };

/** A real OpenID provider, at which `person` is signed in already. */
async function startIssuer(callback) {
  const issuer = { url: `http://localhost:${await freePort()}`, person: 'u-2' };
  const provider = new Provider(issuer.url, {
    clients: [
      {
        client_id: 'console',
        client_secret: 'secret',
        redirect_uris: [callback],
        token_endpoint_auth_method: 'client_secret_post',
      },
    ],
    pkce: { required: () => true },
    claims: { openid: ['sub'], profile: ['name'] },
    conformIdTokenClaims: false,
    findAccount: (_context, sub) => ({ accountId: sub, claims: () => ({ sub, name: PEOPLE[sub].name }) }),
    extraTokenClaims: (_context, { accountId }) => ({ roles: PEOPLE[accountId].roles }),
    features: {
      devInteractions: { enabled: false },
      resourceIndicators: {
        defaultResource: () => 'urn:accounts',
        useGrantedResource: () => true,
        getResourceServerInfo: () => ({ scope: '', audience: 'accounts', accessTokenFormat: 'jwt' }),
      },
    },
  });
  const approve = async (request, response) => {
    const grant = new provider.Grant({ accountId: issuer.person, clientId: 'console' });
    grant.addOIDCScope('openid profile');
    await provider.interactionFinished(request, response, {
      login: { accountId: issuer.person },
      consent: { grantId: await grant.save() },
    });
  };
  const answer = provider.callback();
  const server = createServer(
    (request, response) => void (request.url.startsWith('/interaction') ? approve : answer)(request, response),
  );
  await once(server.listen(new URL(issuer.url).port, 'localhost'), 'listening');
  onCleanup(() => server.close().closeAllConnections());
  return issuer;
}

describeWith(['chromium'], "signing in with the company's login", () => {
  let service, api, issuer, path, cookie;
  let page, see, button, confirm, open, inspect;
  const signIn = () => page.getByRole('link', { name: 'Sign in' }).click();

  beforeAll(async () => {
    const PORT = await freePort();
    issuer = await startIssuer(`http://127.0.0.1:${PORT}/console/callback`);
    service = await startService({
      PORT,
      API_KEYS: `admin:admin:${ADMIN}`,
      ...{
        OIDC_ISSUER: issuer.url,
        OIDC_AUDIENCE: 'accounts',
        OIDC_SCOPE_CLAIM: 'roles',
        OIDC_CLIENT_ID: 'console',
        OIDC_CLIENT_SECRET: 'secret',
      },
    });
    api = service.as(ADMIN);
    path = await api.signUp();
    ({ page, see, button, confirm, open, inspect } = await browse(service, issuer));
  });

  it('turns away someone without a scope, and an answer that this browser did not ask for', async () => {
    await open(path);
    await signIn();
    await see('have no access');
    await inspect('sign-in');
    await page.goto(`${service.url}/console/callback?code=x&state=y`);
    await see('The sign-in did not work');
  });

  it('leads back to the page that was wanted, and shows the name where the log has the subject', async () => {
    issuer.person = 'u-1';
    await page.context().clearCookies();
    await open(path);
    await signIn();
    await see('Signed in as Grace Hopper (write)');
    await button('Suspend').click();
    await confirm('Suspend');
    await see('Suspended by Grace Hopper');
    expect((await api.events(path)).at(-1).actor).toBe('u-1');
  });

  it("has a cookie that works on every instance, and for no other site's page or link", async () => {
    const [{ name, value, httpOnly, sameSite }] = await page.context().cookies(service.url);
    expect([httpOnly, sameSite]).toEqual([true, 'Strict']);
    expect(await dump(service.databaseUrl)).not.toContain(value);
    cookie = { cookie: `${name}=${value}`, 'x-console': '1' };
    const other = await startService(service.settings);
    expect((await other.get('/v1', cookie)).body.caller).toEqual({ name: 'u-1', scope: 'write' });
    const command = `${path}/commands/activate`;
    expect((await other.get(command, { cookie: cookie.cookie })).status).toBe(401);
    expect((await other.post(command, {}, { ...cookie, 'sec-fetch-site': 'same-site' })).status).toBe(403);
    expect((await page.goto(service.url + command)).status()).toBe(401);
    await open(path);
    expect((await api.get(path)).body.status).toBe('ACCOUNT_SUSPENDED');
  });

  it('ends at Sign out, and when an admin has the name forgotten', async () => {
    await button('Sign out').click();
    await page.getByRole('heading', { name: 'Sign in' }).waitFor();
    expect((await service.get('/v1', cookie)).status).toBe(401);
    await signIn();
    await see('Signed in as Grace Hopper');
    expect((await api.delete('/v1/actors/u-1')).status).toBe(204);
    await page.getByRole('heading', { name: 'Sign in' }).waitFor();
    expect(await dump(service.databaseUrl)).not.toContain('Hopper');
  });
});
