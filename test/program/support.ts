import { fileURLToPath } from 'node:url';
import { Flow } from '../../src/chip/cpu/hooks.js';
import type { Target } from '../../src/debug/target.js';
import { buildFirmware } from '../support/firmware.js';

export const LEVELS = ['-O0', '-Og', '-O2', '-Os'];
export const SOURCES = ['calls.c', 'classes.cpp'];

export function buildFixture(source: string, ...flags: string[]): string {
  const file = fileURLToPath(new URL(`fixtures/${source}`, import.meta.url));
  const language = source.endsWith('.cpp') ? ['-fno-exceptions', '-fno-rtti'] : [];
  return buildFirmware({ files: [file], layout: 'external', flags: [...language, ...flags] });
}

/** A call or an exception that has not yet returned. */
export interface Pending {
  /** The call, or the instruction that was interrupted. */
  address: number;
  /** Where it will go on. */
  resume: number;
}

/** The true call stack, innermost first, kept by watching every call and return as it happens. */
export function followCalls({ chip, probe }: Target): Pending[] {
  const stack: Pending[] = [];
  let pc = probe.pc;
  let chained = false;
  chip.core.observe({
    retired(address, next, flow) {
      const halfword = probe.readValue(address, 2)!;
      const isSwitch = (halfword & 0xff87) === 0x4687; // mov pc, rN
      if (flow === Flow.Call)
        stack.unshift({ address, resume: address + (halfword >= 0xe800 ? 4 : 2) });
      if (flow === Flow.Indirect && !isSwitch && !chained) stack.shift();
      chained = false;
      pc = next;
    },
  });
  chip.core.exceptions.changed.on(({ kind }) => {
    if (kind === 'entry') stack.unshift({ address: pc, resume: pc });
    chained = kind === 'tail-chain';
    pc = probe.pc;
  });
  return stack;
}

/** Seeded numbers from 1 to `limit`. */
export function randomGaps(count: number, limit: number): number[] {
  let state = Number(process.env.FUZZ_SEED ?? 10001);
  return Array.from({ length: count * Number(process.env.FUZZ_RUNS ?? 1) }, () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return 1 + ((state >>> 8) % limit);
  });
}
