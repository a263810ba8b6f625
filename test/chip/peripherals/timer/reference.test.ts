import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Rig } from '../../../support/rig.js';

const CHANNELS = [0, 1, 2, 3];
const ZEROED = { IR: 0, TCR: 0, TC: 0, PR: 0, PC: 0, MCR: 0, MR0: 0, MR1: 0, MR2: 0, MR3: 0 };

/** A 16-bit timer that really ticks. */
class Reference {
  r: Record<string, number> = { ...ZEROED, CCR: 0, CR0: 0, EMR: 0, CTCR: 0, PWMC: 0, MOCR: 0 };
  pwm = [0, 0, 0, 0];
  resetDue = false;
  input = 1;

  write(name: string, value: number) {
    const held = name === 'TC' ? [] : this.stopping();
    this.r[name] = name === 'IR' ? this.r.IR & ~value : value;
    if (name === 'TC') this.resetDue = false;
    if (this.r.TCR & 2) this.zero();
    this.act(this.stopping().filter((n) => !held.includes(n)));
  }

  clock() {
    if (this.r.CTCR === 0) this.pulse();
  }

  edge() {
    const { r } = this;
    this.input ^= 1;
    const kind = this.input ? 1 : 2;
    if (r.CTCR & kind) this.pulse();
    if (!(r.CCR & kind)) return;
    r.CR0 = r.TC;
    if (r.CCR & 4) r.IR |= 0x10;
    if (!(r.CCR & 0x10)) return;
    this.zero();
    this.act(this.stopping());
  }

  output(n: number) {
    const channel = (n: number) => ((this.r.PWMC >> n) & 1 ? this.pwm[n] : (this.r.EMR >> n) & 1);
    let level = channel(n);
    if (this.r.MOCR & (n < 2 ? 0x10 : 0x20)) level ^= n % 2 ? 1 : channel(n + 1);
    return level ^ ((this.r.MOCR >> n) & 1);
  }

  private zero() {
    this.r.TC = this.r.PC = 0;
    this.pwm.fill(0);
    this.resetDue = false;
  }

  private matched(action: number) {
    return CHANNELS.some((n) => this.r.TC === this.r[`MR${n}`] && (this.r.MCR >> (3 * n)) & action);
  }

  private stopping() {
    const { r } = this;
    return CHANNELS.filter((n) => r.TCR === 1 && r.TC === r[`MR${n}`] && (r.MCR >> (3 * n)) & 4);
  }

  private pulse() {
    const { r } = this;
    if (r.TCR !== 1 || this.matched(4)) return;
    if (r.PC !== r.PR) return void (r.PC = (r.PC + 1) & 0xffff);
    r.PC = 0;
    if (this.resetDue || this.matched(2) || r.TC === 0xffff) this.zero();
    else r.TC++;
    this.resetDue = this.matched(2) && !this.matched(4);
    this.act(CHANNELS.filter((n) => r.TC === r[`MR${n}`]));
  }

  private act(channels: number[]) {
    const { r } = this;
    for (const n of channels) {
      if ((r.MCR >> (3 * n)) & 1) r.IR |= 1 << n;
      this.pwm[n] = 1;
      const bit = 1 << n;
      r.EMR = [r.EMR, r.EMR & ~bit, r.EMR | bit, r.EMR ^ bit][(r.EMR >> (4 + 2 * n)) & 3];
    }
  }
}

const nearZero = fc.integer({ min: -3, max: 12 }).map((value) => value & 0xffff);
const within = (mask: number) => fc.noBias(fc.nat(0xfff)).map((value) => value & mask);
const REGISTERS = {
  ...{ MR0: nearZero, MR1: nearZero, MR2: nearZero, MR3: nearZero, TC: nearZero },
  PR: fc.nat(3),
  PC: fc.constantFrom(0, 0, 0, 1, 0xfffd),
  MCR: fc.oneof(within(0x6db), within(0x6db), within(0xfff)),
  ...{ EMR: within(0xfff), PWMC: within(0xf), MOCR: within(0x3f), CCR: within(0x17) },
  CTCR: fc.constantFrom(0, 0, 0, 0, 0, 1, 2, 3),
  TCR: fc.constantFrom(1, 1, 1, 1, 1, 1, 0, 3),
};
const step = (name: string, value: fc.Arbitrary<number>) => fc.tuple(fc.constant(name), value);
const steps = fc.array(
  fc.oneof(
    { weight: 10, arbitrary: step('run', fc.nat(400)) },
    { weight: 3, arbitrary: step('edge', fc.constant(0)) },
    { weight: 3, arbitrary: step('IR', fc.constantFrom(0x1f, 0x1f, 0x5)) },
    ...Object.entries(REGISTERS).map(([name, value]) => step(name, value)),
  ),
  { minLength: 10, maxLength: 25 },
);

it.each([true, false])('equals a timer that ticks (pins watched: %s)', (watched) => {
  const rig = new Rig();
  const pins = CHANNELS.map((n) => `T16AMAT${n}`);
  rig.enableClocks(4);
  rig.selectFunctions('T16ACAP0', ...pins);
  rig.drive('T16ACAP0', 1);
  const edges = watched ? pins.map((pin) => rig.record(pin)) : [];
  const rises: number[] = [];
  rig.chip.nvic.linesChanged.on((lines) => lines !== 0 && rises.push(rig.now));
  const fresh = rig.chip.sim.state.save();

  function runBoth(reference: Reference, cycles: number) {
    const expected = { edges: edges.map((): number[][] => []), rises: [] as number[] };
    for (let cycle = rig.now + 1; cycle <= rig.now + cycles; cycle++) {
      const [flags, levels] = [reference.r.IR, edges.map((_, n) => reference.output(n))];
      reference.clock();
      if (flags === 0 && reference.r.IR !== 0) expected.rises.push(cycle);
      levels.forEach((level, n) => {
        if (level !== reference.output(n)) expected.edges[n].push([cycle, 1 - level]);
      });
    }
    for (const list of [rises, ...edges]) list.length = 0;
    rig.run(cycles);
    expect(JSON.stringify({ edges, rises })).toBe(JSON.stringify(expected));
  }

  const property = fc.property(fc.record(REGISTERS), steps, (setUp, actions) => {
    rig.chip.sim.state.restore(fresh);
    const reference = new Reference();
    for (const [name, value] of [...Object.entries(setUp), ...actions]) {
      if (name === 'run') runBoth(reference, value);
      else if (name === 'edge') {
        reference.edge();
        rig.drive('T16ACAP0', reference.input ? 1 : 0);
      } else {
        reference.write(name, value);
        rig.write(`TIMER16A.${name}`, value);
      }
      const names = ['TC', 'PC', 'IR', 'EMR', 'CR0'];
      const actual = names.map((each) => rig.read(`TIMER16A.${each}`));
      const expected = names.map((each) => reference.r[each]);
      expect([actual, pins.map((pin) => rig.pad(pin).level), rig.line(2)].join()).toBe(
        [expected, CHANNELS.map((n) => reference.output(n)), reference.r.IR !== 0].join(),
      );
    }
  });
  fc.assert(property, { seed: 16, numRuns: 200 });
});
