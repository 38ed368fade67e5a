// What `q` matches. An account's words are stored, so a change here needs a migration.
import { domainToUnicode } from 'node:url';
import type { Fields } from './fields.js';
import { foldCase, visible } from './keys.js';

const APOSTROPHES = /['’‘‛ʼʻʹ`´′＇]/g;
// Those of Latin, Greek, Cyrillic, Hebrew and Arabic. In other scripts a mark is a vowel, and stays.
const ACCENTS = /(?=\p{M})(?:[\u0300-\u06ff]|[\u1ab0-\u1dff]|[\u20d0-\u20ff]|[\ufe20-\ufe2f])/gu;
// Letters that Unicode does not take apart, as a keyboard without them types them.
const PLAIN: Record<string, string> = {
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ð: 'd',
  ħ: 'h',
  ŧ: 't',
  ŋ: 'n',
  ə: 'e',
  þ: 'th',
  æ: 'ae',
  œ: 'oe',
};
const WORD = /[\p{L}\p{N}\p{M}]+|@/gu;
// Each shift takes one bit of a signature from the hash. A short word has little to tell it by, so its letters set more.
const SHIFTS_BY_LETTER = [[24], [24, 16], [24, 16, 8], [24], [24]];

/** The @ counts as a word, so that a search can tell a domain from a name. */
function wordsOf(text: string): string[] {
  if (/^[ -&(-_a-~]*$/.test(text)) return text.toLowerCase().match(/[a-z\d]+|@/g) ?? [];
  const letters = foldCase(visible(text).replace(APOSTROPHES, '').normalize('NFKD'))
    .normalize('NFD')
    .replace(ACCENTS, '');
  return letters.replace(/[øłđðħŧŋəþæœ]/g, (letter) => PLAIN[letter] ?? letter).match(WORD) ?? [];
}

/** A text that starts with no letter or digit, such as a name that is an emoji, is found by that first character. */
function symbolOf(text: string): string[] {
  const first = String.fromCodePoint(text.codePointAt(0) ?? 0);
  return wordsOf(first).some((word) => word !== '@') ? [] : [`#${first.codePointAt(0)}#`];
}

/** Every word that finds the account, each after a space. */
export function searchWords({ firstName, lastName, userName, accountNumber, email, key, name }: Fields): string {
  const readable = email && /xn--/i.test(email) ? `@${domainToUnicode(email.split('@').at(-1) ?? '')}` : undefined;
  let words = '';
  for (const text of [firstName, lastName, userName, accountNumber, email, readable, name, key]) {
    if (!text) continue;
    // O’Brien is found as obrien, and as o brien.
    const apart = text.replace(APOSTROPHES, ' ');
    for (const word of [...symbolOf(text), ...wordsOf(text), ...(apart === text ? [] : wordsOf(apart))])
      words += ` ${word}`;
  }
  return words;
}

/** Each phrase must stand in the account's words, its last word perhaps unfinished. `acme.example` is one phrase. */
export function searchPhrases(q: string): string[][] {
  const phrases = q
    .split(/[\s,;]+/)
    .map(wordsOf)
    .filter((words) => words.some((word) => word !== '@'));
  return phrases.length > 0 ? phrases : [symbolOf(q)];
}

/**
 * A Bloom filter of 256 bits over how the words start, as a PostgreSQL bit string. An account can match a search
 * only if it has all of that search's bits, which the index can tell without reading the account.
 */
export function signatureOf(words: string[]): string {
  const bits = Buffer.alloc(32);
  const set = (bit: number): void => void (bits[bit >> 3] = (bits[bit >> 3] ?? 0) | (1 << (bit & 7)));
  for (const word of words) {
    for (let index = 0, code = 0; index < word.length && index < SHIFTS_BY_LETTER.length; index++) {
      code = Math.imul(code ^ word.charCodeAt(index), 0x9e3779b1);
      for (const shift of SHIFTS_BY_LETTER[index] ?? []) set((code >>> shift) & 255);
    }
  }
  return `x${bits.toString('hex')}`;
}
