import type { VNode } from 'preact';
import { send } from './api.js';
import { Form, type Values } from './forms.js';
import type { Account } from './resources.js';

async function create({ defaultAccount, ...fields }: Values): Promise<void> {
  const response = await send('POST', 'accounts?consistency=BASE', {
    ...fields,
    defaultAccount: defaultAccount ? true : undefined,
  });
  location.hash = `#/accounts/${((await response.json()) as Account).id}`;
}

function field(name: string, label: string): VNode {
  return (
    <label>
      {label}
      <input name={name} autocomplete="off" />
    </label>
  );
}

export function NewAccountPage(): VNode {
  return (
    <Form class="narrow" submit={create}>
      <h1>New account</h1>
      <p class="quiet">Fill in either group, or both.</p>
      <fieldset>
        <legend>A person</legend>
        {field('firstName', 'First name')}
        {field('lastName', 'Last name')}
        {field('email', 'E-mail')}
      </fieldset>
      <fieldset>
        <legend>A user's numbered account</legend>
        {field('userId', 'User id')}
        {field('accountNumber', 'Account number')}
        <label class="check">
          <input type="checkbox" name="defaultAccount" /> The user's default account
        </label>
      </fieldset>
      <button class="primary">Create</button>
    </Form>
  );
}
