// Start-up time, memory, and the cost of doing nothing. Memory and CPU time are read from /proc.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { buildDebuggee, buildWorkload } from './firmware.js';
import { cpuSeconds, GDB, gdbArguments, serveOurs, type Server, stop, timed } from './processes.js';
import { median, note, repeat, verdict } from './report.js';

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
  await sleep(3000);
  const before = cpuSeconds(server);
  await sleep(5000);
  return ((cpuSeconds(server) - before) / 5) * 100;
}

export async function resources(): Promise<void> {
  const elf = buildDebuggee();
  const starts = await repeat(21, async () => {
    const bare = timed(process.execPath, ['-e', '0']).seconds * 1000;
    const start = performance.now();
    const server = await serveOurs(elf);
    const ready = performance.now() - start;
    await stop(server);
    return { bare, ready };
  });
  const ready = median(starts.map((each) => each.ready));
  note('Ready to accept gdb, in milliseconds', ready);
  verdict(
    'Ready to accept gdb / a bare node start',
    ready / median(starts.map((each) => each.bare)),
    '<=',
    3,
  );
  if (process.platform !== 'linux')
    return console.log('Memory and CPU use are measured on Linux only.');

  const endless = buildWorkload('printf', 2 ** 31, 'SYSTICK_PERIOD=8000');
  const [short, long] = await attached(
    endless,
    ['--speed', 'max'],
    ['continue'],
    async (server) => {
      await sleep(5000);
      const first = peakMegabytes(server);
      await sleep(45_000);
      return [first, peakMegabytes(server)];
    },
  );
  verdict('Peak resident MB after 5 s of printf under gdb, with history', short, '<=', 150);
  verdict('The same after 50 s', long, '<=', 150);
  verdict('Percent of a core, halted', await attached(elf, [], [], percentOfACore), '<=', 5);
  const dozing = await attached(elf, [], ['tbreak main', 'continue', 'jump doze'], percentOfACore);
  verdict('Percent of a core, asleep at real time with a 1 kHz SysTick', dozing, '<=', 5);
}
