/** Does what the account's first name says. */
export async function provision({ action, _embedded: { account } }) {
  console.log(`provision got ${action} for ${account.id}`);
  if (account.firstName === 'throw') throw new RangeError('No seats left');
  if (account.firstName === 'refuse') throw Object.assign(new Error('Not this one'), { name: 'Refusal' });
  if (account.firstName === 'hang') await new Promise((resolve) => setTimeout(resolve, 20_000));
}
