// Takes the README's picture of the live page. After `npm run build`: npx tsx scripts/view-picture.ts
import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import type { Page } from 'playwright-core';
import { buildSample } from '../test/support/firmware.js';
import { launchBrowser } from './browser.js';

const PICTURE = 'docs/view.png';
const FLAGS = [
  '--board',
  'firmware-samples/dimmer/board.json',
  '--port',
  '0',
  '--view',
  '0',
  '--run',
];

/** Presses the button, and goes to the store that then selects the SPI memory. */
async function stage(page: Page): Promise<void> {
  const button = (name: string): ReturnType<Page['locator']> =>
    page.getByRole('button', { name, exact: true });
  const keys = async (...names: string[]): Promise<void> => {
    for (const name of names) {
      await page.getByRole('application').press(name);
      await page.waitForTimeout(300);
    }
  };
  await page.getByLabel('Peripheral').selectOption('TIMER32A');
  await page.getByText('Press the button').waitFor();
  await page.getByRole('img', { name: 'dark' }).waitFor();
  await page.getByLabel('Heartbeat', { exact: true }).getByRole('img', { name: 'lit' }).waitFor();
  await button('Press Brighter').click();
  await page.getByText('Lamp 40%').waitFor();
  await button('Pause').click();
  await keys('ArrowDown', 'ArrowDown', 'ArrowDown', 'ArrowRight', ...Array<string>(9).fill('+'));
  await keys('Shift+ArrowRight', 'b', 'ArrowRight', 'Enter');
  await page.getByRole('application').blur();
}

const command = ['dist/cli/main.js', 'serve', buildSample('dimmer'), ...FLAGS];
const server = spawn(process.execPath, command, { stdio: ['ignore', 'ignore', 'pipe'] });
const browser = await launchBrowser();
try {
  const page = await browser.newPage({ viewport: { width: 1280, height: 860 } });
  for await (const line of createInterface(server.stderr)) {
    const address = /http:\S+/.exec(line)?.[0];
    if (address === undefined) continue;
    await page.goto(address);
    await stage(page);
    await page.screenshot({ path: PICTURE });
    break;
  }
} finally {
  server.kill();
  await browser.close();
}
