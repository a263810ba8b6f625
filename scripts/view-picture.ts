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

/** Presses the button, and goes to the store that ends the SPI transfer which follows. */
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
  // The press waits for the chip to run, so the heartbeat is lit in the picture.
  for (let lit = false; !lit;) {
    await button('Pause').click();
    await button('Run').waitFor();
    lit = await page.getByLabel('Heartbeat').getByLabel('lit').isVisible();
    if (lit) await button('Press Brighter').click();
    await button('Run').click();
  }
  await page.getByText('Lamp 40%').waitFor();
  await button('Pause').click();
  await keys('ArrowDown', 'ArrowDown', 'ArrowDown', 'ArrowRight', ...Array<string>(9).fill('+'));
  await keys('b', 'ArrowRight', 'Enter');
  const { x, y } = (await page.getByRole('application').boundingBox())!;
  await page.mouse.move(x + 10, y + 10);
  await page.mouse.wheel(230, 0);
  await page.waitForTimeout(300);
  await page.getByRole('application').blur();
}

const command = ['dist/cli/main.js', 'serve', buildSample('dimmer'), ...FLAGS];
const server = spawn(process.execPath, command, { stdio: ['ignore', 'ignore', 'pipe'] });
const browser = await launchBrowser();
try {
  const page = await browser.newPage({ viewport: { width: 1280, height: 840 } });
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
