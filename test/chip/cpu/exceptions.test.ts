import { describe, expect, it } from 'vitest';
import {
  assemble,
  AT,
  CoreBench,
  HARDFAULT,
  IRQ0,
  NMI,
  PENDSV,
  STACK_TOP,
  SVCALL,
  SYSTICK,
} from '../../support/core-bench.js';

const elf = assemble(`
  spin: b .
  return: bx lr
  clobber: push {r4, r5, lr}; movs r0, #0; movs r4, #0; movs r5, #0; mov r12, r0; pop {r4, r5, pc}
  call: svc 0
  after_call: bkpt 0
  crash: udf #0
  jump: bx r0
  switch: msr control, r0; mrs r1, control; bkpt 0`);
const RESERVED = 0x08000000;
const start = (pc = 'spin') => new CoreBench(elf).set({ pc });

describe('entry and return', () => {
  it.each([
    { stack: 'msp', sp: 0xf00, frame: 0xee0, padded: 0, code: 0xfffffff9 },
    { stack: 'msp', sp: 0xf04, frame: 0xee0, padded: 0x200, code: 0xfffffff9 },
    { stack: 'psp', sp: 0xe00, frame: 0xde0, padded: 0, code: 0xfffffffd },
    { stack: 'psp', sp: 0xe04, frame: 0xde0, padded: 0x200, code: 0xfffffffd },
  ] as const)('on $stack at $sp', ({ stack, sp, frame, padded, code }) => {
    const special = stack === 'psp' ? 0x02000000 : 0;
    const before = { r0: 10, r1: 11, r2: 12, r3: 13, r4: 14, r5: 15, r12: 22, lr: 24 };
    const bench = start().vector(PENDSV, 'clobber');
    bench.set({ ...before, xpsr: 0xb1000000, special, sp });
    bench.chip.raise.send(PENDSV);

    expect(bench.step()).toBe(16);
    const stacked = [10, 11, 12, 13, 22, 24, bench.at('spin'), 0xb1000000 + padded];
    expect([bench.get(stack), ...bench.words(frame, 8)]).toEqual([frame, ...stacked]);
    expect([bench.get('lr'), bench.exception, bench.get('special')]).toEqual([code, PENDSV, 0]);
    expect(bench.get('sp')).toBe(bench.get('msp'));

    // The handler ends in a POP, which has to write SP back before the frame is read.
    for (let n = 0; n < 6; n++) bench.step();
    const after = { ...before, xpsr: 0xb1000000, special, sp, pc: bench.at('spin') };
    for (const [name, value] of Object.entries(after)) {
      expect(bench.get(name as keyof typeof after), name).toBe(value);
    }
    expect(bench.get('msp')).toBe(stack === 'msp' ? sp : STACK_TOP);
  });

  it('a return to a handler restores its IPSR without the padding bit', () => {
    const bench = start().vector(PENDSV, 'spin').vector(NMI, 'return');
    bench.chip.raise.send(PENDSV);
    bench.step();
    bench.set({ sp: 0xf04 }).chip.raise.send(NMI);
    bench.step();
    expect(bench.get('lr')).toBe(0xfffffff1);
    expect(bench.step()).toBe(3 + 8);
    expect([bench.get('xpsr'), bench.get('sp')]).toEqual([0x01000000 + PENDSV, 0xf04]);
  });

  it('tail-chains on the same frame, lowest number first at equal priority', () => {
    const bench = start().vector(PENDSV, 'return').vector(SYSTICK, 'return');
    bench.write(AT.ICSR, 0x14000000);
    const seen = () => [bench.step(), bench.exception, bench.get('sp')];
    expect(seen()).toEqual([16, PENDSV, STACK_TOP - 32]);
    expect(seen()).toEqual([3 + 6, SYSTICK, STACK_TOP - 32]);
    expect(seen()).toEqual([3 + 8, 0, STACK_TOP]);
  });

  it.each([
    [16, SYSTICK],
    [17, PENDSV],
  ])('an urgent exception %i cycles into an entry finds handler %i entered', (delay, first) => {
    const bench = start().vector(PENDSV, 'return').vector(SYSTICK, 'return');
    bench.write(AT.SHPR3, 0x00c00000);
    bench.chip.raise.send(PENDSV);
    bench.chip.raise.sendAt(bench.now + delay, SYSTICK);
    expect([bench.step(), bench.exception, bench.get('sp')]).toEqual([16, first, STACK_TOP - 32]);
    bench.step();
    expect(bench.exception).toBe(first === SYSTICK ? PENDSV : 0);
  });

  it('PRIMASK holds back all but NMI and HardFault, and escalates SVC', () => {
    const bench = start().vector(NMI, 'return').set({ special: 1 });
    bench.write(AT.ICSR, 0x90000000);
    bench.step();
    expect(bench.exception).toBe(NMI);
    expect(bench.go()).toBe('elapsed');
    bench.halt().set({ pc: 'call' }).go();
    expect([bench.exception, bench.stackedPc]).toEqual([HARDFAULT, bench.at('after_call')]);
  });

  it('a handler cannot select the process stack', () => {
    const bench = start('call').vector(SVCALL, 'switch').set({ r0: 2, r1: 9 });
    bench.go();
    expect([bench.exception, bench.get('r1')]).toEqual([SVCALL, 0]);
  });
});

describe('faults', () => {
  it.each([0xfffffff1, 0xfffffff5, 0xfffffff8, 0xffffffe9, 0xf0000009])(
    'the bad EXC_RETURN %i takes HardFault',
    (r0) => {
      const bench = start('call').vector(SVCALL, 'jump').set({ r0 });
      bench.go();
      expect([bench.exception, bench.stackedPc]).toEqual([HARDFAULT, bench.at('jump')]);
      expect(bench.chip.backdoor.fault).toMatchObject({ kind: 'exception-return' });
    },
  );

  it('a vector without the Thumb bit faults at its target', () => {
    const bench = start('call');
    bench.vector(SVCALL, bench.at('return')).go();
    expect([bench.exception, bench.stackedPc]).toEqual([HARDFAULT, bench.at('return')]);
    expect(bench.peek(bench.get('sp') + 28)).toBe(SVCALL);
  });

  it('failed stacking takes HardFault and leaves the interrupt pending', () => {
    const bench = start().set({ special: 0x02000000, psp: RESERVED });
    bench.write(AT.ISER, 1);
    bench.chip.raise.send(IRQ0);
    bench.go();
    expect([bench.exception, bench.get('lr')]).toEqual([HARDFAULT, 0xfffffffd]);
    expect([bench.get('psp'), bench.read(AT.ISPR)]).toEqual([RESERVED - 32, 1]);
    expect(bench.chip.backdoor.fault).toMatchObject({ kind: 'stacking', address: RESERVED - 32 });
  });

  it('failed unstacking from the process stack chains to HardFault', () => {
    const bench = start('call').vector(SVCALL, 'jump').set({ r0: 0xfffffffd, psp: RESERVED });
    bench.go();
    expect([bench.exception, bench.get('lr')]).toEqual([HARDFAULT, 0xfffffffd]);
    expect([bench.get('psp'), ...bench.chip.nvic.active]).toEqual([RESERVED, HARDFAULT]);
    expect(bench.chip.backdoor.fault).toMatchObject({ kind: 'unstacking' });
  });
});

describe('lockup', () => {
  it.each([
    [HARDFAULT, 'crash', 'undefined'],
    [HARDFAULT, 'call', 'svc'],
    [NMI, 'crash', 'undefined'],
    [NMI, 'call', 'svc'],
  ])('in handler %i at %s', (exception, label, kind) => {
    const bench = start().vector(exception, label);
    bench.chip.raise.send(exception);
    expect(bench.go()).toBe('lockup');
    expect(bench.chip.backdoor.lockup).toMatchObject({ kind, pc: bench.at(label) });
    expect(bench.run(1000)).toBe('elapsed');
    expect(bench.read(AT.DHCSR) & 0xa0000).toBe(0x80000);
    expect(bench.halt().read(AT.DHCSR) & 0xa0000).toBe(0x20000);
    expect([bench.exception, bench.get('pc')]).toEqual([exception, bench.at(label)]);
  });

  it('with an empty HardFault vector', () => {
    const bench = start('crash').vector(HARDFAULT, 0);
    expect(bench.go()).toBe('lockup');
    expect(bench.chip.backdoor.lockup).toMatchObject({ kind: 'thumb-bit' });
    expect(bench.chip.backdoor.fault).toMatchObject({ kind: 'undefined', pc: bench.at('crash') });
  });

  it('on failed unstacking from the main stack', () => {
    const bench = start('call').vector(SVCALL, 'return');
    bench.step();
    expect(bench.set({ sp: RESERVED }).go()).toBe('lockup');
    expect(bench.chip.backdoor.lockup).toMatchObject({ kind: 'unstacking' });
  });

  it('on failed stacking of an NMI in the HardFault handler', () => {
    const bench = start('crash').vector(HARDFAULT, 'spin').vector(NMI, 'spin');
    bench.step();
    bench.set({ sp: RESERVED }).chip.raise.send(NMI);
    expect(bench.go()).toBe('lockup');
    expect(bench.chip.backdoor.lockup).toMatchObject({ kind: 'stacking' });
  });

  it('is left for an NMI, entered again after it, and ended by a reset', () => {
    const bench = start('crash').vector(HARDFAULT, 'crash').vector(NMI, 'return');
    expect(bench.go()).toBe('lockup');
    bench.chip.raise.send(PENDSV);
    expect(bench.run(100)).toBe('elapsed');
    bench.chip.raise.send(NMI);
    bench.run(1);
    expect([bench.chip.backdoor.lockup, ...bench.chip.nvic.active]).toEqual([null, HARDFAULT, NMI]);
    expect(bench.run(100)).toBe('lockup');
    bench.write(AT.AIRCR, 0x05fa0004);
    expect([bench.chip.backdoor.lockup, ...bench.chip.nvic.active]).toEqual([null]);
  });
});
