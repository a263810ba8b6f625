// Clients and servers that are slow, as on a busy machine.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it, onTestFinished, vi } from 'vitest';
import { LateInterrupt } from '../../src/gdb/late-interrupt.js';
import { ReverseSteps } from '../../src/gdb/reverse-steps.js';
import { debug, Gdb } from '../support/gdb.js';
import { packet, RspClient } from '../support/rsp.js';
import { CLI } from '../support/server.js';
import { serveInProcess } from './in-process.js';
import { at, LAB } from './lab.js';

it('gdb attaches although the first answer comes after it has asked again', async () => {
  const gdb = new Gdb(LAB);
  const serve = `'${process.execPath}' '${CLI}' serve --stdio '${LAB}'`;
  await gdb.run(`target extended-remote | ${serve} | (sleep 3; cat)`);
  expect(await gdb.value('$pc')).toBe(at('Reset_Handler'));
});

it('answers each packet of the handshake once, however often it is repeated', async () => {
  const client = await RspClient.connect((await serveInProcess()).port);
  let expected = '';
  for (const body of ['qSupported', 'qSupported', 'vMustReplyEmpty', 'QStartNoAckMode']) {
    expected += `+${packet(await client.request(body))}`;
    client.write(`${packet(body).repeat(3)}--+`);
  }
  await client.request('qC');
  expect(client.received).toBe(expected + packet('QC1'));
});

it('Ctrl-C ends a counted step after gdb has stalled', async () => {
  const { gdb } = await debug(LAB);
  await gdb.run('break main', 'continue', 'delete');
  const stall = async (): Promise<void> => {
    await sleep(200);
    gdb.process.kill('SIGSTOP');
    await sleep(700);
    setImmediate(() => gdb.process.kill('SIGCONT'));
  };
  expect(await gdb.continueAndInterrupt(stall, 'stepi 100000000')).toMatch(/SIGINT|Quit/);
});

it('keeps a late Ctrl-C within a command or a loop, and drops it at the prompt', () => {
  vi.useFakeTimers({ toFake: ['performance'] });
  onTestFinished(() => void vi.useRealTimers());
  /** r is a resume, l a listing of the threads, ^ a Ctrl-C and _ a stall. Gives the last verdict. */
  const interrupts = (events: string): boolean => {
    const late = new LateInterrupt();
    for (const event of events) {
      if (event === 'r') late.resuming();
      if (event === 'l') late.threadsListed();
      if (event === '^') late.arrive();
      if (event === '_') vi.advanceTimersByTime(700);
    }
    return late.resuming();
  };
  const loop = 'rl'.repeat(20);
  for (const kept of ['lr_^', 'lr^_', `${loop}^`, `${loop}_^`, `${loop}_rl^`])
    expect(interrupts(kept), kept).toBe(true);
  for (const dropped of ['lr^l', 'lr^l_', 'lr^lr', `${loop}^_`, 'r^'])
    expect(interrupts(dropped), dropped).toBe(false);
});

it('names the quick way back, once, when gdb takes thousands of steps backwards', () => {
  const warnings: string[] = [];
  const steps = new ReverseSteps((text) => warnings.push(text));
  for (let count = 0; count < 5000; count++) steps.actionFor({ kind: 'reverse-step' });
  expect(warnings).toEqual([expect.stringContaining('monitor reverse-line')]);
  steps.byLine();
  steps.actionFor({ kind: 'step' });
  expect(steps.actionFor({ kind: 'reverse-step' })).toEqual({ kind: 'reverse-step' });
});
