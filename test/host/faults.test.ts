import { describe, expect, it } from 'vitest';
import { readUserFile } from '../../src/host/files.js';
import { buildSample } from '../support/firmware.js';
import { Child, runCli, scratchFolder, startServer } from '../support/server.js';
import { inTerminal, makePipe, runOnFullDisk } from '../support/system.js';

const ECHO = buildSample('uart-echo');

it.each(['--uart', '--rtt'])('%s on a port that is in use is refused', async (flag) => {
  const { port } = await startServer();
  const { code, stderr } = await runCli(['serve', ECHO, '--port', '0', flag, `tcp:${port}`]);
  expect([code, stderr]).toEqual([2, expect.stringMatching(/^[^\n]*the port is in use[^\n]*\n$/)]);
});

it("a full disk under the UART's file fails the run", async () => {
  const args = ['run', buildSample('rs485'), '--uart', 'file:full'];
  const { code, stderr } = await runOnFullDisk(args, scratchFolder());
  expect([code, stderr]).toEqual([2, expect.stringContaining('full: the disk is full')]);
});

it('a pipe is read up to the limit, and no further', async () => {
  const pipe = makePipe(scratchFolder());
  const short = new Child('sh', ['-c', 'yes | head -c 100000 > "$0"', pipe]);
  expect(Buffer.from(readUserFile(pipe, 100_000)).toString()).toBe('y\n'.repeat(50_000));
  await short.exited;
  new Child('sh', ['-c', 'exec yes > "$0"', pipe]);
  expect(() => readUserFile(pipe, 1 << 20)).toThrow('it has more than the limit of 1 MiB');
});

describe('the terminal is left as it was', () => {
  // The inner shell prints its id and becomes the server. The outer one outlives a Ctrl-C.
  const SCRIPT = `trap : INT; stty -g; sh -c 'echo "pid $$"; exec "$NODE" "$CLI" serve --port 0 --run $FLAGS "$ELF"'; echo "code $?"; stty -g`;

  it.each([
    ['Ctrl-C', '', 0],
    ['SIGTERM', '', 0],
    ['SIGTERM with raw keys', '--uart raw', 0],
    ['an error', '--speed none', 2],
  ])('after %s', async (cause, FLAGS, code) => {
    const terminal = inTerminal(SCRIPT, { ELF: ECHO, FLAGS });
    const [, pid] = await terminal.waitFor('stdout', /pid (\d+)\r/);
    if (code === 0) {
      // By now the server is reading the terminal.
      terminal.process.stdin.write('typed\n');
      await terminal.waitFor('stdout', /TYPED/);
      if (cause === 'Ctrl-C') terminal.process.stdin.write('\x03');
      else process.kill(Number(pid), 'SIGTERM');
    }
    await terminal.exited;
    const settings = terminal.stdout.match(/^([0-9a-f]+:){8,}[0-9a-f]+/gm);
    expect(settings).toEqual([settings?.[0], settings?.[0]]);
    expect(terminal.stdout).toContain(`code ${code}`);
    expect(terminal.stdout).not.toContain('\x1b');
  });
});
