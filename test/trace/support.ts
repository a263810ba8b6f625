import { readFileSync } from 'node:fs';
import { Board } from '../../src/board/board.js';
import { Target } from '../../src/debug/target.js';
import { parseImage } from '../../src/formats/image.js';

/** A target that is halted at the image's reset handler. */
export function targetWith(elf: string, translate = true): Target {
  const target = new Target(new Board({ translate }));
  target.loader.load(parseImage(readFileSync(elf), { name: elf }));
  return target;
}

/** Runs until the firmware stops, or for so many cycles. */
export function runFor(target: Target, cycles = 50_000_000): void {
  const until = target.now + cycles;
  target.control.resume();
  while (target.control.running && target.now < until) target.advance(until);
  if (target.control.running) target.control.interrupt();
}

export interface CpuProfile {
  nodes: {
    id: number;
    callFrame: { functionName: string; url: string; lineNumber: number };
    hitCount: number;
    children: number[];
  }[];
  startTime: number;
  endTime: number;
  samples: number[];
  timeDeltas: number[];
}

export function sum(values: Iterable<number>): number {
  return [...values].reduce((total, value) => total + value, 0);
}
