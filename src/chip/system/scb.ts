import { Emitter } from '../../sim/emitter.js';
import type { Part } from '../../sim/part.js';
import { Master } from '../bus/transfer.js';
import { RegisterFile, type RegisterHooks } from '../registers/register-file.js';
import { fieldOf, masksOf } from '../registers/spec.js';
import { Exception, THREAD_PRIORITY } from './exception-numbers.js';
import type { Nvic } from './nvic.js';
import { SCB } from './registers.js';

const ICSR = masksOf(SCB.registers.ICSR);
const AIRCR = masksOf(SCB.registers.AIRCR);
const SCR = masksOf(SCB.registers.SCR);
const SHCSR = masksOf(SCB.registers.SHCSR);
const VECTKEY = 0x05fa;

/** Each exception that ICSR can pend, with the bits that pend and withdraw it. */
const PENDABLE = [
  { exception: Exception.NMI, set: ICSR.NMIPENDSET, clear: 0 },
  { exception: Exception.PendSV, set: ICSR.PENDSVSET, clear: ICSR.PENDSVCLR },
  { exception: Exception.SysTick, set: ICSR.PENDSTSET, clear: ICSR.PENDSTCLR },
];

/** What the SCB reads from, and asks of, the rest of the chip. */
interface ScbWiring {
  /** The number in IPSR. */
  activeException(): number;
  halted(): boolean;
  /** Whether the core is halted with an exception due. */
  willPreempt(): boolean;
  clearActiveException(): void;
  requestReset(source: 'software' | 'debugger'): void;
  readonly dfsr: RegisterHooks;
}

export class Scb {
  readonly registers: RegisterFile<keyof typeof SCB.registers>;
  /** Fires when SCR may have changed. */
  readonly sleepControlChanged = new Emitter();

  constructor(
    private readonly part: Part,
    private readonly nvic: Nvic,
    private readonly wiring: ScbWiring,
  ) {
    this.registers = new RegisterFile(part, SCB, {
      ICSR: { read: () => this.readIcsr(), write: (value) => this.writeIcsr(value) },
      VTOR: {
        write: () => {
          const remedy = 'the vector table is always at address 0';
          part.warn('vtor', `write to VTOR ignored: the Cortex-M0 has none; ${remedy}`);
        },
      },
      AIRCR: { write: (value, _, master) => this.writeAircr(value, master) },
      SCR: { afterWrite: () => this.sleepControlChanged.emit() },
      SHPR2: { afterWrite: () => this.takePriorities() },
      SHPR3: { afterWrite: () => this.takePriorities() },
      SHCSR: {
        read: () => (nvic.isPending(Exception.SVCall) ? SHCSR.SVCALLPENDED : 0),
        write: (value) => (value ? nvic.pend(Exception.SVCall) : nvic.withdraw(Exception.SVCall)),
      },
      DFSR: wiring.dfsr,
    });
    part.onReset(() => this.sleepControlChanged.emit());
    part.onRestore(() => this.sleepControlChanged.emit());
  }

  get sleepOnExit(): boolean {
    return (this.registers.values.SCR & SCR.SLEEPONEXIT) !== 0;
  }

  get sleepDeep(): boolean {
    return (this.registers.values.SCR & SCR.SLEEPDEEP) !== 0;
  }

  get sevOnPend(): boolean {
    return (this.registers.values.SCR & SCR.SEVONPEND) !== 0;
  }

  private readIcsr(): number {
    const { nvic, wiring } = this;
    let value = wiring.activeException();
    value |= nvic.preempting(THREAD_PRIORITY, false) << SCB.registers.ICSR.fields.VECTPENDING.lsb;
    if (nvic.registers.peek('ISPR') !== 0) value |= ICSR.ISRPENDING;
    if (wiring.willPreempt()) value |= ICSR.ISRPREEMPT;
    for (const { exception, set } of PENDABLE) if (nvic.isPending(exception)) value |= set;
    return value;
  }

  private writeIcsr(value: number): void {
    for (const { exception, set, clear } of PENDABLE) {
      if (value & set) this.nvic.pend(exception);
      else if (value & clear) this.nvic.withdraw(exception);
    }
  }

  private writeAircr(value: number, master: Master): void {
    if (value >>> 16 !== VECTKEY) {
      return this.part.warn('key', 'write to AIRCR ignored: its top half must be 0x05FA');
    }
    const debugging = master === Master.Probe;
    if (value & AIRCR.VECTCLRACTIVE && !this.wiring.halted()) {
      const rule = 'VECTCLRACTIVE in AIRCR is unpredictable on the chip unless the core is halted';
      this.part.warn('clear-active', `${rule}; leave that bit to a debugger`);
    }
    if (value & AIRCR.VECTCLRACTIVE && debugging) {
      this.nvic.deactivateAll();
      this.wiring.clearActiveException();
    }
    if (value & AIRCR.SYSRESETREQ) this.wiring.requestReset(debugging ? 'debugger' : 'software');
  }

  private takePriorities(): void {
    const { SHPR2, SHPR3 } = this.registers.values;
    const fields = { ...SCB.registers.SHPR2.fields, ...SCB.registers.SHPR3.fields };
    this.nvic.setPriority(Exception.SVCall, fieldOf(SHPR2, fields.PRI_11));
    this.nvic.setPriority(Exception.PendSV, fieldOf(SHPR3, fields.PRI_14));
    this.nvic.setPriority(Exception.SysTick, fieldOf(SHPR3, fields.PRI_15));
  }
}
