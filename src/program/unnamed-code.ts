// Code without symbols, as in a HEX file: where a function begins has to be guessed.
import type { FrameRule } from '../formats/dwarf-frames.js';
import { type CodeRule, ruleFromCode } from './code-rule.js';
import type { Code } from './machine-code.js';

/** How far back to look for a function's start, in bytes, and how many to try. */
const MAX_DISTANCE = 16 * 1024;
const MAX_PROLOGUES = 4;
/** For one backtrace. A stack of rubbish could otherwise ask for one in every frame. */
const MAX_ANALYSES = 500;

const isPushOfLr = (halfword = 0): boolean => halfword >>> 8 === 0xb5;
/** A PUSH without LR or a SUB from SP, which makes room for arguments before LR is pushed. */
const makesRoom = (halfword = 0): boolean =>
  halfword >>> 8 === 0xb4 || halfword >>> 7 === 0xb080 >>> 7;

export const ON_ENTRY: FrameRule = { cfa: { register: 13, offset: 0 }, saved: new Map() };

export class UnnamedCode {
  private readonly rules = new Map<string, CodeRule>();
  private readonly prologues = new Map<number, number[]>();

  constructor(private readonly code: Code) {}

  /** The rule at an address, if the code leads there from `start`. */
  ruleAt(address: number, start: number): CodeRule {
    // A call through a bad pointer leads to a start that is no code at all.
    if (start === address) return ON_ENTRY;
    if (Math.abs(address - start) > MAX_DISTANCE) return undefined;
    const key = `${start} ${address}`;
    if (!this.rules.has(key) && this.rules.size < MAX_ANALYSES) {
      this.rules.set(key, ruleFromCode(this.code, { address: start }, address));
    }
    return this.rules.get(key);
  }

  /** The nearest first. */
  prologuesBefore(address: number): number[] {
    const { code, prologues } = this;
    const known = prologues.get(address);
    if (known !== undefined || prologues.size >= MAX_ANALYSES) return known ?? [];
    const starts: number[] = [];
    const limit = Math.max(address - MAX_DISTANCE, 0);
    for (let at = address; at >= limit && starts.length < MAX_PROLOGUES; at -= 2) {
      if (!isPushOfLr(code.halfwordAt(at))) continue;
      starts.push(makesRoom(code.halfwordAt(at - 2)) ? at - 2 : at);
    }
    prologues.set(address, starts);
    return starts;
  }
}
