import { join } from 'node:path';
import axe from 'axe-core';
import { chromium } from 'playwright-core';
import { onCleanup } from './cleanup.js';
import { eventually } from './processes.js';
import { programs } from './programs.js';

/** A page in Chromium that keeps `complaints`: script errors, breaches of its policy, and requests to others. */
export async function browse(service, ...others) {
  const browser = await chromium.launch({ executablePath: programs.chromium, args: ['--disable-quic'] });
  onCleanup(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 1280, height: 720 }, timezoneId: 'Asia/Kolkata' });
  const complaints = [];
  page.setDefaultTimeout(20_000);
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('console', (line) => line.text().includes('Content Security Policy') && complaints.push(line.text()));
  page.on(
    'request',
    (request) =>
      [service, ...others].some(({ url }) => request.url().replace('blob:', '').startsWith(url)) ||
      complaints.push(request.url()),
  );

  const shoot = (name) =>
    process.env.SCREENSHOTS && page.screenshot({ path: join(process.env.SCREENSHOTS, `${name}.png`), fullPage: true });
  return {
    page,
    complaints,
    see: (text) => page.getByText(text).filter({ visible: true }).first().waitFor(),
    button: (name) => page.getByRole('button', { name, exact: true }),
    confirm: (name) => page.getByRole('dialog').getByRole('button', { name }).click(),
    open: (address) => page.goto(`${service.url}/console#${address.replace('/v1', '')}`),
    expectButtons: (names) =>
      eventually(async () => expect(await page.locator('main').getByRole('button').allInnerTexts()).toEqual(names)),

    /** Reaches a control with Tab alone, and presses a key on it. */
    press: async (control, key = 'Enter') => {
      await control.waitFor();
      for (let tabs = 0; !(await control.evaluate((it) => it === it.ownerDocument.activeElement)); tabs++) {
        if (tabs > 150) throw new Error(`The keyboard does not reach ${control}`);
        await page.keyboard.press('Tab');
      }
      if (key) await page.keyboard.press(key);
    },

    /** Checks what is shown with axe, wide and light, then narrow and dark. SCREENSHOTS=<folder> saves all four looks. */
    inspect: async (name) => {
      await page.evaluate(axe.source);
      const looks = ['390 dark', ...(process.env.SCREENSHOTS ? ['390 light', '1280 dark'] : []), '1280 light'];
      for (const [width, colorScheme] of looks.map((look) => look.split(' '))) {
        await page.setViewportSize({ width: Number(width), height: 720 });
        await page.emulateMedia({ colorScheme });
        await shoot(`${name}-${width}-${colorScheme}`);
        const { violations } = await page.evaluate(`axe.run({ resultTypes: ['violations'] })`);
        expect(violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`))).toEqual([]);
        expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(Number(width));
      }
    },
  };
}
