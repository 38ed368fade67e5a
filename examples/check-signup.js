const THROWAWAY_DOMAINS = ['throwaway.example'];

/** Confirms a sign-up by following links from its event, as any client of the API could. */
export default async function checkSignup({ _embedded, _links }, { signal }) {
  // An account that has been erased in the meantime is not embedded.
  if (!_embedded) return;
  if (THROWAWAY_DOMAINS.includes(_embedded.account.email?.split('@')[1])) {
    throw Object.assign(new Error('Throwaway addresses may not sign up'), { name: 'Refusal' });
  }
  const follow = async ({ href }, method = 'GET') => {
    const response = await fetch(href, { method, signal });
    if (!response.ok) throw new Error(`${method} ${href} answered ${response.status}`);
    return response.json();
  };
  const account = await follow(_links.account);
  const commands = await follow(account._links.commands);
  // A function can run twice, and the first run may have confirmed already.
  if (commands.allowed.includes('confirm')) await follow(commands._links.confirm, 'POST');
}
