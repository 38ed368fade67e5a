/** What can happen to one person. */
export async function playStories(api, debtors) {
  const call = (path, body) => api.send(body ? 'POST' : 'GET', `/v1/accounts${path}`, body);
  const waitFor = (id, status) => api.waitFor(`/v1/accounts/${id}`, status);
  const signUp = (firstName, fields) =>
    call('?consistency=ACID', { firstName, email: `${firstName.toLowerCase()}@example.com`, ...fields });
  const join = async (firstName, fields, status) => {
    const { id, email } = await signUp(firstName, fields);
    return api.confirm(id, email, status);
  };
  const tell = async (title, story) => {
    console.log(`\n${title}:`);
    const id = await story();
    for (const { type, actor, reason } of (await call(`/${id}/events`))._embedded.accountEventList) {
      console.log(`  ${type} by ${actor}${reason ? `: ${reason}` : ''}`);
    }
    console.log(`  => ${(await call(`/${id}`)).status}`);
  };

  await tell('Ada follows her confirmation link. Billing fails once, and the retry succeeds', () =>
    join('Ada', { metadata: { plan: 'team' } }),
  );
  await tell('Billing keeps failing for Ben, and a suspension compensates', () =>
    join('Ben', { metadata: { plan: 'legacy' } }, 'SUSPENDED'),
  );
  await tell(
    'Cleo uses a throwaway address, which is refused',
    async () => (await signUp('Cleo', { email: 'cleo@throwaway.example' })).id,
  );
  await tell('Dev never confirms, and the sign-up expires', async () => {
    const { id } = await signUp('Dev');
    await waitFor(id, 'REJECTED');
    return id;
  });
  await tell('Finn is suspended for a while', async () => {
    const id = await join('Finn');
    await call(`/${id}/commands/suspend`, { reason: 'Spam', timer: { command: 'activate', after: '1s' } });
    await waitFor(id, 'ACTIVE');
    return id;
  });
  await tell('Gus wants to close his account, which billing vetoes until he has paid', async () => {
    const id = await join('Gus');
    debtors.add(id);
    const { status, code, detail } = await call(`/${id}/commands/archive`, {});
    console.log(`  ${status} ${code}: ${detail}`);
    debtors.delete(id);
    const { timer } = await call(`/${id}/commands/archive`, { reason: 'Asked to leave' });
    console.log(`  a timer will ${timer.command} it in ${Math.round((timer.at - Date.now()) / 86_400_000)} days`);
    return id;
  });
}
