// The page in a real Chromium. Any error in its console fails the test.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import axe from 'axe-core';
import type { Browser, Locator, Page } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { launchBrowser } from '../../scripts/browser.js';
import { buildFirmware, buildSample } from '../support/firmware.js';
import { attachGdb } from '../support/gdb.js';
import { runCli, scratchFolder, startServer } from '../support/server.js';
import { TICKING } from '../trace/trace-events.js';
import { DIMMER_BOARD, PATIENCE } from './support.js';

vi.setConfig({ testTimeout: 180_000 });

let browser: Browser;
beforeAll(async () => void (browser = await launchBrowser()));
afterAll(() => browser.close());

async function newPage(): Promise<Page> {
  const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
  page.setDefaultTimeout(PATIENCE.timeout);
  onTestFinished(() => page.close());
  return page;
}

async function open(elf: string, ...flags: string[]) {
  const server = await startServer(elf, '--view', '0', '--speed', '1', ...flags);
  const [address] = await server.waitFor('stderr', /http:\S+(?=\n)/);
  const page = await newPage();
  const problems: string[] = [];
  page.on('console', (message) => problems.push(message.text()));
  page.on('pageerror', (error) => problems.push(String(error)));
  page.on(
    'request',
    (request) => request.url().startsWith(address) || problems.push(request.url()),
  );
  await page.goto(address);
  const button = (name: string) => page.getByRole('button', { name, exact: true });
  const labelled = (name: string) => page.getByLabel(name, { exact: true });
  return { server, address, page, problems, button, labelled };
}

function shows(locator: Locator, pattern: RegExp | string): Promise<void> {
  return expect.poll(() => locator.textContent(), PATIENCE).toMatch(pattern);
}

async function seriousFindings(page: Page): Promise<unknown[]> {
  await page.evaluate(axe.source);
  const { violations } = (await page.evaluate('axe.run({ preload: false })')) as axe.AxeResults;
  return violations
    .filter(({ impact }) => impact === 'serious' || impact === 'critical')
    .map(({ id, nodes }) => [id, nodes.map(({ html }) => html)]);
}

test('the LED blinks, the button and the terminal are answered, and the cursors measure PWM', async () => {
  const { page, problems, button, labelled, server } = await open(
    buildSample('dimmer'),
    '--board',
    DIMMER_BOARD,
  );
  // At reset, only the chip's pull-up holds the pin high.
  await shows(labelled('Pin list'), /HeartbeatGPIO1_0 · in · high/);
  expect(await labelled('Heartbeat').getByRole('img').getAttribute('aria-label')).toBe('dark');
  await button('Run').click();
  for (const name of ['lit', 'dark', 'lit']) {
    const lamp = labelled('Heartbeat').getByRole('img');
    await expect.poll(() => lamp.getAttribute('aria-label'), PATIENCE).toBe(name);
  }
  const screen = page.locator('.screen.uart .xterm-rows');
  await button('Press Brighter').click();
  await shows(screen, 'Lamp 40%');
  await button('Press Brighter').press('Space');
  await shows(screen, 'Lamp 60%');
  await shows(labelled('Lamp'), /T32AMAT0 · GPIO1_6 · out · 60% high/);
  await labelled('UART terminal').pressSequentially('hello');
  await shows(screen, /Lamp 60%\s*hello/);
  await server.waitFor('stdout', /Lamp 60%\nhello/);

  await button('Pause').click();
  await labelled('Peripheral').selectOption('TIMER32A');
  await page.getByText('MR0', { exact: true }).click();
  await shows(page.locator('details[open] tr'), /31:0\w+60/);

  // By keyboard: back over two edges for a period.
  const plot = page.getByRole('application');
  const moveCursor = async (name: string): Promise<void> => {
    const before = await labelled(`Cursor ${name}`).textContent();
    await plot.press('ArrowLeft');
    await expect.poll(() => labelled(`Cursor ${name}`).textContent(), PATIENCE).not.toBe(before);
  };
  await plot.press('ArrowDown');
  await moveCursor('A');
  await plot.press('b');
  await moveCursor('B');
  await shows(labelled('Between the cursors'), /^(400|600) µs/);
  await moveCursor('B');
  await shows(labelled('Between the cursors'), /^1 ms 1 kHz 8,000 cycles$/);
  expect(await seriousFindings(page)).toEqual([]);
  expect(problems).toEqual([]);
});

test('an edge leads gdb to the storing line, whether it was running or at its prompt', async () => {
  const elf = buildSample('dimmer');
  const { page, problems, button, labelled, server, address } = await open(
    elf,
    '--board',
    DIMMER_BOARD,
  );
  const source = readFileSync('firmware-samples/dimmer/main.c', 'utf8').split('\n');
  const line = source.findIndex((text) => text.includes('DATA[HEARTBEAT] = next')) + 1;
  const gdb = await attachGdb(server.port, elf);
  expect(await gdb.run('monitor view')).toContain(address);
  await gdb.run('tbreak SysTick_Handler', 'ignore $bpnum 3', 'continue');
  await shows(page.locator('header'), /Halted.*1\.000\s\d+ s.*Continue in gdb/);
  expect(await button('Run').isDisabled()).toBe(true);

  // The window is the first 2 s, and the heartbeat in its first lane changes every 250 ms.
  const plot = page.getByRole('application');
  const { width } = (await plot.boundingBox())!;
  const beside = (edge: number) => ({ position: { x: (width * edge) / 8 + 5, y: 15 } });
  await plot.click(beside(1));
  await plot.click({ ...beside(3), modifiers: ['Shift'] });
  await shows(labelled('Between the cursors'), /^500 ms 2 Hz 4,000,000 cycles$/);

  const isAtStore = async (milliseconds: number, before: number): Promise<void> => {
    expect(await gdb.run('frame')).toMatch(new RegExp(`SysTick_Handler .*main.c:${line}\\n`));
    expect(await gdb.run('x/i $pc')).toMatch(/\sstr\s/);
    expect(await gdb.run('monitor cycles')).toMatch(new RegExp(`\\(${milliseconds}\\.?\\d* ms`));
    expect(await gdb.run('monitor pin GPIO1_0')).toMatch(new RegExp(`\\s${before}\\n`));
    await gdb.run('stepi');
    expect(await gdb.run('monitor pin GPIO1_0')).toMatch(new RegExp(`\\s${1 - before}\\n`));
  };
  await button('Go to A').click();
  await shows(page.locator('header'), /750 ms in the past\. Step once in gdb/);
  await shows(labelled('Call stack'), new RegExp(`^SysTick_Handler.*?main.c:${line}`));
  expect(await gdb.run('next')).toContain('The live page has taken the chip');
  await isAtStore(250, 0);

  const from = gdb.stdout.length;
  await gdb.run('continue &');
  await shows(page.locator('header'), /Running/);
  await plot.dblclick(beside(2));
  await gdb.stopped(from);
  await isAtStore(500, 1);

  // A gdb that has read the registers again needs no stop to bring it up to date.
  await plot.dblclick(beside(3));
  await shows(page.locator('header'), /0\.750.*Step once in gdb/);
  await gdb.run('maintenance flush dcache', 'maintenance flush register-cache');
  await isAtStore(750, 0);

  // gdb goes on from there, and the page follows it backwards.
  await gdb.run('tbreak SysTick_Handler', 'reverse-continue', 'tbreak set_up', 'reverse-continue');
  await shows(labelled('Call stack'), /^set_up/);
  await shows(labelled('Simulated time'), /^0\.000/);

  // A load leaves nothing of the earlier run in view.
  await gdb.run('tbreak uart_put', 'continue', 'set var *(int *)0xe000ed08 = 4', 'stepi');
  await shows(labelled('Lanes'), /TXD.*SysTick/);
  await gdb.run(`load ${buildSample('pwm')}`);
  await shows(labelled('Lanes'), /^Heartbeat GPIO1_0Lamp GPIO1_6Brighter GPIO1_1Select GPIO0_3$/);
  await shows(labelled('Cursor A'), '–');
  expect(await button('Follow').getAttribute('aria-pressed')).toBe('true');
  await shows(page.getByRole('log'), /before the latest load.*future/);
  await server.stop();
  await shows(page.locator('header'), /Disconnected/);
  expect(problems).toEqual([]);
});

test('text from firmware, symbols and the board file stays text, on a narrow and dark page', async () => {
  const markup = '<img src=x onerror=alert(1)>';
  const board = join(scratchFolder(), 'board.json');
  writeFileSync(board, JSON.stringify({ version: 1, labels: { GPIO1_0: markup } }));
  const c = `#include "rc10001.h"
    #include "semihosting.h"
    __attribute__((noipa)) void crash(void) __asm__("\\"<b>crash</b>\\"");
    void crash(void) { *(volatile int *)0xf0000000 = 0; }
    void HardFault_Handler(void) { for (;;) __WFI(); }
    int main(void) {
      SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_UART_Msk;
      IOCON->RXD_GPIO2_3 = IOCON->TXD_GPIO2_4 = IOCON_FUNC_Msk | IOCON_PUEN_Msk;
      UART->LCR = UART_LCR_DLAB_Msk; UART->DLL = 13; UART->LCR = 3; UART->TER = UART_TER_TXEN_Msk;
      for (const char *next = "\\033[6n\\033[c\\033[38;2;9;99;9m<i>green"; *next; next++) {
        while (!(UART->LSR & UART_LSR_TFE_Msk));
        UART->THR = *next;
      }
      semihosting_print("${markup}\\n");
      crash();
      return 0;
    }`;
  const { page, problems, button, labelled } = await open(
    buildFirmware({ c, flags: ['-g0'] }),
    '--board',
    board,
    '--run',
  );
  await page.emulateMedia({ colorScheme: 'dark' });
  await page.setViewportSize({ width: 380, height: 800 });
  await shows(page.locator('.screen.uart .xterm-rows'), /^<i>green/);
  await button('Console has output').click();
  await shows(page.locator('.screen.console .xterm-rows'), markup);
  await shows(page.getByRole('log'), /HardFault.*<b>crash<\/b>/);
  await shows(labelled('Pin list'), markup);
  await shows(labelled('Lanes'), markup);
  expect(await page.locator('main :is(img, b, i)').count()).toBe(0);
  // The terminal has not answered the firmware's queries: nothing has reached the receiver.
  await labelled('Peripheral').selectOption('UART');
  await shows(page.locator('summary', { hasText: /^LSR/ }), /^LSR0x\w+[02468ace]TF/);
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBeLessThanOrEqual(380);
  expect(await seriousFindings(page)).toEqual([]);
  expect(problems).toEqual([]);
});

test("the importer of Chrome's Performance panel reads a trace", async () => {
  const file = join(scratchFolder(), 'trace.json');
  await runCli(['run', buildFirmware({ c: TICKING }), '--trace', file]);
  const page = await newPage();
  await page.goto('devtools://devtools/bundled/models/trace/trace.js');
  const threads = await page.evaluate<Record<string, [string, number][]>>(`(async () => {
    const model = (await import(location.href)).TraceModel.Model.createWithAllHandlers();
    await model.parse(${readFileSync(file, 'utf8')});
    const parsed = model.parsedTrace();
    const [{ threads }] = (parsed.data ?? parsed).Renderer.processes.values();
    const slices = ({ name, entries }) => [name, entries.map(({ name, dur }) => [name, dur])];
    return Object.fromEntries([...threads.values()].map(slices));
  })()`);
  expect(threads.SysTick.map(([name]) => name)).toEqual(Array(5).fill('SysTick_Handler'));
  const inner = threads['main thread'].filter(([name]) => name === 'inner');
  expect(inner).toEqual(Array(6).fill(['inner', expect.closeTo(3 / 8, 2)]));
});
