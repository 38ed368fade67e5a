// When two addresses, user names or account numbers are the same. Keys are stored, so a change here needs a migration.
import { hash } from 'node:crypto';
import { domainToASCII } from 'node:url';
import { normalized } from '../../text/values.js';

const ASCII = /^[ -~]*$/;
const LONGEST_KEY_BYTES = 2000;

/** The same for every letter case in every script. The round trip joins ß, ẞ and SS, which lowering alone does not. */
export function foldCase(text: string): string {
  if (ASCII.test(text)) return text.toLowerCase();
  return normalized(text.toLowerCase().toUpperCase().toLowerCase().replaceAll('ς', 'σ'));
}

/** Without zero-width spaces, soft hyphens, direction marks and whatever else Unicode says is not shown. */
export function visible(text: string): string {
  return text.replace(/\p{DI}/gu, '');
}

/** With ASCII in place of the full-width forms that East Asian keyboards type. */
export function narrow(text: string): string {
  const plain = text.replace(/[！-～]/g, (wide) => wide.normalize('NFKC'));
  const domainStart = plain.lastIndexOf('@') + 1;
  return plain.slice(0, domainStart) + plain.slice(domainStart).replace(/[。｡]/g, '.');
}

export function numberKey(accountNumber: string): string {
  return normalized(visible(accountNumber).trim());
}

export function userNameKey(userName: string): string {
  if (ASCII.test(userName)) return userName.toLowerCase();
  // The dotless ı is a letter of its own, which the way through upper case would turn into i.
  return bounded(normalized(visible(userName), 'NFKC').trim().split('ı').map(foldCase).join('ı'));
}

export function emailKey(email: string): string {
  if (ASCII.test(email)) return email.toLowerCase();
  const address = narrow(visible(email));
  const at = address.lastIndexOf('@') + 1;
  const domain = address.slice(at).replaceAll('ẞ', 'ß');
  // The URL parser would cut a domain short at these characters, or read a number as an IP address.
  const inDns =
    ASCII.test(domain) || domain.length > LONGEST_KEY_BYTES || /[/?#%\\:]/.test(domain) ? '' : domainToASCII(domain);
  return bounded(userNameKey(address.slice(0, at)) + (inDns || domain.toLowerCase()));
}

/** Normalising can make one character eighteen, and an index refuses a long entry. */
function bounded(key: string): string {
  return Buffer.byteLength(key) > LONGEST_KEY_BYTES ? hash('sha256', key) : key;
}
