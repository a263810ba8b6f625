// Our backtrace against gdb's, at seeded random stops. A server and a target in this process run the
// same program, and so are in the same state at the same cycle.
import { expect, test } from 'vitest';
import { coreBacktrace } from '../../src/debug/core-backtrace.js';
import type { Frame } from '../../src/program/backtrace.js';
import { debug, type Gdb } from '../support/gdb.js';
import { runFor, targetWith } from '../trace/support.js';
import { buildFixture, followCalls, LEVELS, randomGaps, SOURCES } from './support.js';

const STOPS = 35;

/** Without parameters. Where a C++ function has no mangled name, gdb leaves out its scopes too. */
function shortName(name: string): string {
  let bare = name.replace(/(?<!operator)\((?:[^()]|\([^()]*\))*\)( const)?$/, '');
  while (/<[^<>]*>/.test(bare)) bare = bare.replace(/<[^<>]*>/g, '');
  return bare.split('::').at(-1)!;
}

function ours({ function: name, file, line }: Frame): string {
  return `${shortName(name!)} ${file?.split('/').at(-1)}:${line}`;
}

async function framesInGdb(gdb: Gdb): Promise<{ address: number; text: string }[]> {
  const frames = (await gdb.mi('-stack-list-frames 0 40')).split('frame={').slice(1);
  return frames
    .map((fields) => (name: string) => new RegExp(`\\b${name}="([^"]*)"`).exec(fields)?.[1])
    .filter((field) => field('func') !== '<signal handler called>')
    .map((field) => ({
      address: Number(field('addr')),
      text: `${shortName(field('func')!)} ${field('file')?.split('/').at(-1)}:${field('line')}`,
    }));
}

/** One address for each frame on the stack. An inlined call shares its caller's, as recursion may. */
function stackOf(frames: { address: number; text: string }[]): number[] {
  return frames
    .filter(
      ({ address, text }, index) =>
        address !== frames[index - 1]?.address || text === frames[index - 1].text,
    )
    .map(({ address }) => address);
}

test.each(SOURCES.flatMap((source) => LEVELS.map((level) => [source, level])))(
  "has gdb's functions and lines in %s at %s",
  async (source, level) => {
    const elf = buildFixture(source, level);
    const { gdb } = await debug(elf);
    const target = targetWith(elf);
    const calls = followCalls(target);
    const gaps = randomGaps(STOPS, 1500);
    let compared = 0;
    for (const gap of [5000, ...gaps]) {
      runFor(target, gap);
      await gdb.run(`monitor at ${target.now}cycles halt`, 'continue');
      const { pc } = target.probe;
      expect(await gdb.value('$pc')).toBe(pc);
      // At the first instruction of an inlined call, gdb hides that call until the PC has moved.
      await gdb.run('set $pc = main', 'frame', `set $pc = ${pc}`);
      const theirs = await framesInGdb(gdb);
      // gdb can unwind if it has found the calls that were seen, which in an epilogue it may not.
      const truth = [pc, ...calls.slice(0, -1).map(({ resume }) => resume)];
      if (stackOf(theirs).join() !== truth.join()) continue;
      const { frames } = coreBacktrace(target.chip.backdoor, target.firmware);
      expect
        .soft(frames.map(ours), `at 0x${pc.toString(16)}`)
        .toEqual(theirs.map(({ text }) => text));
      compared++;
    }
    expect(compared / gaps.length).toBeGreaterThan(0.6);
  },
);
