// Start-up time, memory, and the cost of doing nothing. Memory and CPU time are read from /proc.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { buildDebuggee, buildWorkload, ENDLESS } from './firmware.js';
import { cpuSeconds, GDB, gdbArguments, serveOurs, type Server, stop, timed } from './processes.js';
import { figure, median, repeat, Table } from './report.js';

function peakMegabytes({ child }: Server): number {
  return (
    Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))?.[1]) / 1024
  );
}

/** Looks at a server while a gdb, having run some commands, stays attached to it. */
async function attached<T>(
  elf: string,
  flags: string[],
  commands: string[],
  look: (server: Server) => Promise<T>,
): Promise<T> {
  const server = await serveOurs(elf, ...flags);
  const args = gdbArguments(elf, server, commands).filter((word) => word !== '-batch');
  const gdb = spawn(GDB, args, { stdio: ['pipe', 'ignore', 'ignore'] });
  const result = await look(server);
  gdb.kill('SIGKILL');
  await Promise.all([once(gdb, 'exit'), stop(server)]);
  return result;
}

async function percentOfACore(server: Server): Promise<number> {
  await sleep(1500);
  const before = cpuSeconds(server);
  await sleep(3000);
  return ((cpuSeconds(server) - before) / 3) * 100;
}

export async function resources(): Promise<void> {
  const table = new Table('Measure', 'Result');
  const row = (what: string, value: number): void => table.row(what, figure(value));
  const elf = buildDebuggee();
  const starts = await repeat(11, async () => {
    const bare = timed(process.execPath, ['-e', '0']).seconds * 1000;
    const start = performance.now();
    const server = await serveOurs(elf);
    const ready = performance.now() - start;
    await stop(server);
    return { bare, ready };
  });
  const ready = median(starts.map((each) => each.ready));
  row('Ready to accept gdb, in ms', ready);
  row('The same, in bare starts of `node`', ready / median(starts.map((each) => each.bare)));
  if (process.platform !== 'linux')
    return console.log('Memory and CPU use are measured on Linux only.');

  const endless = buildWorkload('printf', ENDLESS, 'SYSTICK_PERIOD=8000');
  const [short, long] = await attached(
    endless,
    ['--speed', 'max'],
    ['continue'],
    async (server) => {
      await sleep(3000);
      const first = peakMegabytes(server);
      await sleep(9000);
      return [first, peakMegabytes(server)];
    },
  );
  row('Peak resident MB after 3 s of `printf` with a tick, under gdb', short);
  row('The same after 12 s', long);
  row('Percent of a core while halted', await attached(elf, [], [], percentOfACore));
  const dozing = await attached(elf, [], ['tbreak main', 'continue', 'jump doze'], percentOfACore);
  row('Percent of a core while asleep at real time, with a 1 kHz tick', dozing);
}
