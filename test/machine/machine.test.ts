import { expect, it, onTestFinished } from 'vitest';
import { createBoard } from '../../src/index.js';
import { LAB, lab } from '../gdb/lab.js';
import { buildFirmware, buildSample, objcopy } from '../support/firmware.js';
import { attachGdb } from '../support/gdb.js';
import { RspClient } from '../support/rsp.js';
import { runCli, startServer } from '../support/server.js';
import { folderWith } from '../testing/suite.js';

it("keeps a script's timed halt across a run-for", async () => {
  const script = `# image: ${buildFirmware({ c: 'int main(void) { for (;;); }' })}
    monitor after 2ms halt
    run-for 100us
    continue
    expect $_cycles >= 16000 && $_cycles < 16004`;
  const { code, stderr } = await runCli(['test', '.'], { cwd: folderWith({ 'a.gdb': script }) });
  expect([code, stderr]).toEqual([0, expect.stringContaining('1 passed')]);
});

it('refuses a second client a command, whether it is timed or not', async () => {
  const { server, client } = await lab();
  const second = await RspClient.attach(server.port);
  const refused = ['reset hard', 'halt', 'after 0cycles reset hard', 'at 1s halt', 'maskisr on'];
  for (const line of refused) {
    second.console = '';
    expect(await second.request(`qRcmd,${Buffer.from(line).toString('hex')}`)).toBe('E01');
    expect(second.console).toContain('another client controls the chip');
  }
  for (const line of ['maskisr', 'after 0cycles pin GPIO0_1 1', 'uart send a'])
    expect(await second.request(`qRcmd,${Buffer.from(line).toString('hex')}`)).toBe('OK');
  expect(await client.monitor('pin GPIO0_1')).toMatch(/ 1\n$/);
  expect(await client.monitor('cycles')).toMatch(/^0 cycles/);
});

it('tells the story of a connection at the debug level', async () => {
  const server = await startServer(LAB, '--log-level', 'debug');
  const gdb = await attachGdb(server.port, LAB);
  await gdb.run('break spin_end', 'continue', 'monitor cycles', 'disconnect');
  await server.waitFor('stderr', /client 1 left/);
  const story = [
    'client 1 connected',
    'debug: gdb: the client offers: ',
    'debug: gdb: asked to set the software breakpoint at 0x',
    'debug: gdb: asked to continue',
    'debug: run-control: stopped \\(breakpoint\\) at 0x\\w+ in ',
    'debug: gdb: monitor cycles',
  ];
  expect(server.stderr).toMatch(new RegExp(story.join('.*'), 's'));
});

it('warns a user of the library of an image with no vector table', async () => {
  const board = await createBoard();
  onTestFinished(() => board.close());
  board.load(objcopy(buildSample('hello'), 'binary'), { base: 0x100 });
  expect(board.warnings).toEqual([
    { topic: 'image', message: expect.stringContaining('nothing at address 0') },
  ]);
});

it('stops a run for console output at the call that prints it', async () => {
  const board = await createBoard();
  onTestFinished(() => board.close());
  board.load(buildSample('hello'));
  await board.runUntilOutput('Hello');
  expect(board.console.text).toBe('Hello from the RC10001\n');
});
