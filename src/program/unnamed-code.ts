// Code without symbols, as in a HEX file: where a function begins has to be guessed.
import { Op } from '../chip/cpu/instruction.js';
import type { FrameRule } from '../formats/dwarf-frames.js';
import { hex } from '../formats/hex.js';
import { type CodeRule, ruleFromCode } from './code-rule.js';
import { type FrameStepper, LR, type MachineFrame, OUTERMOST, type Step } from './frame-step.js';
import { callAt, callBefore, calleeOf, isSwitchHelper } from './machine-code.js';

/** How far back to look for a function's start, in bytes, and how many to try. */
const MAX_DISTANCE = 16 * 1024;
const MAX_PROLOGUES = 4;
/** For one backtrace. A stack of rubbish could otherwise ask for one in every frame. */
const MAX_ANALYSES = 500;

const isPushOfLr = (halfword = 0): boolean => halfword >>> 8 === 0xb5;
/** A PUSH without LR or a SUB from SP, which makes room for arguments before LR is pushed. */
const makesRoom = (halfword = 0): boolean =>
  halfword >>> 8 === 0xb4 || halfword >>> 7 === 0xb080 >>> 7;

const ON_ENTRY: FrameRule = { cfa: { register: 13, offset: 0 }, saved: new Map() };

export class UnnamedCode {
  private readonly rules = new Map<string, CodeRule>();
  private readonly prologues = new Map<number, number[]>();

  constructor(private readonly stepper: FrameStepper) {}

  /** Tries each place where the function may begin, and prefers one that its caller is seen to call. */
  callerOf(frame: MachineFrame): Step {
    const { stepper } = this;
    const { r, exception } = frame.registers;
    const vector = stepper.handlerOf(exception);
    const lastCall = frame.atBoundary ? callBefore(stepper, r[LR] ?? 0) : undefined;
    const starts = new Set([
      lastCall && calleeOf(lastCall, r),
      vector,
      ...this.prologuesBefore(frame.address),
    ]);
    let guess: Step | undefined;
    let followed = false;
    for (const start of starts) {
      const rule = start === undefined ? undefined : this.ruleAt(frame.address, start);
      if (start === undefined || rule === undefined) continue;
      followed = true;
      if (start === vector && exception === 0) return guess ?? OUTERMOST;
      const step = stepper.apply(rule, frame, start);
      if (!('address' in step)) {
        if (step === OUTERMOST) guess ??= step;
        continue;
      }
      const call = step.atBoundary ? undefined : callAt(stepper, step.address);
      const callee = call ? calleeOf(call, rule.saved.has(LR) ? [] : r) : vector;
      if (callee === start || isSwitchHelper(stepper, start)) return step;
      // A BL says where the function begins, which may be a few instructions before its PUSH.
      if (call?.instruction.op === Op.Bl) starts.add(callee);
      else guess ??= { ...step, guessed: true };
    }
    if (guess !== undefined) return guess;
    if (!followed && lastCall?.instruction.op === Op.Blx) {
      const step = stepper.apply(ON_ENTRY, frame, undefined);
      if ('address' in step) return { ...step, guessed: true };
    }
    // After a return through an overwritten stack, LR is the only clue to where the core was.
    const clue = lastCall
      ? `; the latest call, which may have returned, was at ${stepper.describe(lastCall.address)}`
      : '';
    return { incomplete: `nothing shows how the core came to ${hex(frame.address)}${clue}` };
  }

  /** The rule at an address, if the code leads there from `start`. */
  private ruleAt(address: number, start: number): CodeRule {
    // A call through a bad pointer leads to a start that is no code at all.
    if (start === address) return ON_ENTRY;
    if (Math.abs(address - start) > MAX_DISTANCE) return undefined;
    const key = `${start} ${address}`;
    if (!this.rules.has(key) && this.rules.size < MAX_ANALYSES) {
      this.rules.set(key, ruleFromCode(this.stepper, { address: start }, address));
    }
    return this.rules.get(key);
  }

  /** The nearest first. */
  private prologuesBefore(address: number): number[] {
    const { stepper, prologues } = this;
    const known = prologues.get(address);
    if (known !== undefined || prologues.size >= MAX_ANALYSES) return known ?? [];
    const starts: number[] = [];
    const limit = Math.max(address - MAX_DISTANCE, 0);
    for (let at = address; at >= limit && starts.length < MAX_PROLOGUES; at -= 2) {
      if (!isPushOfLr(stepper.halfwordAt(at))) continue;
      starts.push(makesRoom(stepper.halfwordAt(at - 2)) ? at - 2 : at);
    }
    prologues.set(address, starts);
    return starts;
  }
}
