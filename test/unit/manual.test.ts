import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { TRANSITIONS } from '../../src/accounts/domain/lifecycle.js';

const read = (file) => readFileSync(file, 'utf8');
const PACKAGED = ['README.md', ...JSON.parse(read('package.json')).files];
const pages = [
  'README.md',
  ...readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

it("draws the README's diagram from the transition table", () => {
  const arrows = read('README.md').match(/\w+ --> \w+: \w+/g);
  expect(arrows).toEqual(
    TRANSITIONS.map(({ from, to, command }) => `${from} --> ${to}: ${command}`.replaceAll('ACCOUNT_', '')),
  );
});

// npx does that only the first time that it meets a folder, and not after a new clone there.
it("makes the README's command executable in the build", () => {
  expect(statSync(JSON.parse(read('package.json')).bin['account-lifecycle']).mode & 0o111).toBe(0o111);
});

it('explains every error code', () => {
  const codes = read('src/errors.ts').match(/(?<=\| ')[A-Z_]+/g) ?? [];
  expect(codes).toContain('UNAVAILABLE');
  expect(codes.filter((code) => !read('docs/api.md').includes(`\`${code}\``))).toEqual([]);
});

it.each(pages)('has no link in %s that is broken, here or in the installed package', (page) => {
  const anchorOf = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-');
  const isSound = (link) => {
    const [path, anchor] = link.split('#');
    const file = path ? join(dirname(page), path) : page;
    return (
      existsSync(file) &&
      PACKAGED.includes(file.split('/')[0]) &&
      (!anchor ||
        read(file)
          .match(/(?<=^#+ ).*/gm)
          ?.map(anchorOf)
          .includes(anchor))
    );
  };
  expect((read(page).match(/(?<=\]\()(?!http)[^)]+/g) ?? []).filter((link) => !isSound(link))).toEqual([]);
});
