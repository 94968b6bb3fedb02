// The web UI in Chromium. With SCREENSHOTS=folder, each page is saved there in light and dark.
import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { block } from '../faults/sabotage';
import { withContext } from '../support/contexts';
import { folderWith } from '../support/scratch';
import { serving, TROUBLED } from '../monitoring/support';

let [browser, page, url, logs, complaints] = [];

beforeAll(async () => {
  logs = folderWith();
  const conf = ['--conf', 'chert.ui.port=0', '--conf', `chert.eventLog.dir=${logs}`];
  url = await serving(['submit', '--master', 'local-cluster[2,2,512]', ...conf, TROUBLED, 'stay']);
  // It may look up no name, and so reaches nothing but loopback.
  const args = ['--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1', '--no-proxy-server'];
  browser = await chromium.launch({ executablePath: process.env.CHROMIUM ?? '/usr/bin/chromium', args });
});
afterAll(() => browser?.close());

beforeEach(async () => {
  complaints = [];
  page = await browser.newPage({ viewport: { width: 1280, height: 760 } });
  page.on('console', (message) => message.type() === 'error' && complaints.push(message.text()));
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('request', (request) => request.url().startsWith('http://127.0.0.1:') || complaints.push(request.url()));
});
afterEach(async () => {
  await page.close();
  expect(complaints).toEqual([]);
});

const background = () => page.evaluate('getComputedStyle(document.body).backgroundColor');

async function tabTo(pattern) {
  for (
    let presses = 0;
    !pattern.test(await page.evaluate('document.activeElement.closest("a")?.textContent ?? ""'));
    presses++
  ) {
    expect(presses).toBeLessThan(30);
    await page.keyboard.press('Tab');
  }
}

test.each([
  ['jobs', /Revenue by region[^]*One slow partition/],
  ['jobs/0', /Stage 0[^]*filter: orders[^]*cached/],
  ['jobs/1', /skipped/],
  ['jobs/4', /RangeError/],
  ['stages', /partitionBy/],
  ['stages/0', /refunds/],
  ['stages/2', /Partition 0 took[^]*Median/],
  ['storage', /12 of 12/],
  ['executors', /127\.0\.0\.1/],
  ['settings', /chert\.task\.maxFailures/],
])('/%s shows its data in light and dark, and fits a phone', async (path, content) => {
  await page.goto(`${url}/${path}`);
  expect(await page.textContent('main')).toMatch(content);
  const backgrounds = new Set();
  for (const colorScheme of ['light', 'dark']) {
    await page.emulateMedia({ colorScheme });
    backgrounds.add(await background());
    const { SCREENSHOTS } = process.env;
    if (SCREENSHOTS)
      await page.screenshot({
        path: join(SCREENSHOTS, `${path.replace('/', '-')}-${colorScheme}.png`),
        fullPage: true,
      });
  }
  expect(backgrounds.size).toBe(2);
  await page.setViewportSize({ width: 390, height: 760 });
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(390);
});

test("the keyboard alone leads from the first page to the failed task and the user's line, and markup stays text", async () => {
  await page.goto(url);
  for (const link of [/^foreach/, /^See stage/]) {
    await tabTo(link);
    await Promise.all([page.waitForEvent('load'), page.keyboard.press('Enter')]);
  }
  expect(await page.innerText('.error')).toMatch(
    /has no <b>currency<\/b>\s+at check \(.*troubled.ts:\d+[^]*4 times, first in partition 7/,
  );
  expect(await page.locator('main b').count()).toBe(0);
  expect(await page.locator('.timeline .failed').count()).toBeGreaterThan(0);
});

test('the chosen theme and the order of tasks outlast a reload', async () => {
  await page.goto(`${url}/stages/0`);
  const light = await background();
  await page.click('#theme');
  await page.getByRole('link', { name: 'Partition', exact: true }).click();
  await page.waitForURL(/sort=partition/);
  await page.reload();
  expect(await background()).not.toBe(light);
  expect((await page.locator('#tasks td:first-child').allInnerTexts()).join()).toBe('0,1,2,3,4,5,6,7,8,9,10,11');
});

test('a page follows a running job by itself, and keeps the focus', () =>
  withContext('local', { 'chert.ui.port': 0, 'chert.app.name': '<img src=x>' }, async (sc) => {
    const go = join(folderWith(), 'go');
    const done = sc.range(0, 2, 1, 2).foreach((n) => {
      while (n === 1 && !existsSync(go)) block(10);
    });
    await page.goto(sc.uiWebUrl);
    await page.getByText('1/2').waitFor();
    await tabTo(/^foreach/);
    writeFileSync(go, '');
    await done;
    await page.locator('td .succeeded').waitFor();
    expect(await page.evaluate('document.activeElement.textContent')).toMatch(/^foreach/);
    expect(await page.innerText('.app .name')).toBe('<img src=x>');
    await page.goto('about:blank');
  }));

test('the history server lists the run, and its links stay within it', async () => {
  await page.goto(await serving(['history', '--port', '0', logs]));
  if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, 'runs.png') });
  await page.getByRole('link', { name: 'orders' }).click();
  await page.getByRole('link', { name: /^collect/ }).click();
  await page.getByRole('link', { name: 'Stage 2, succeeded' }).click();
  await page.waitForURL(/\/runs\/[\w-]+\/stages\/2$/);
  expect(await page.locator('.timeline rect').count()).toBeGreaterThan(1);
});
