import type { Channel } from '../../sim/inputs.js';
import type { Part } from '../../sim/part.js';
import type { Core } from '../cpu/core.js';
import { RegisterFile } from '../registers/register-file.js';
import { masksOf } from '../registers/spec.js';
import { readCoreRegister, writeCoreRegister } from './core-registers.js';
import type { Dwt } from './dwt.js';
import { DFSR, type Halting } from './halting.js';
import { DCB, DHCSR_KEY, DHCSR_STATUS } from './registers.js';

const DHCSR = masksOf(DCB.registers.DHCSR);
const DCRSR = masksOf(DCB.registers.DCRSR);
const DEMCR = masksOf(DCB.registers.DEMCR);

/** The debug control block. What it does to the course of a run passes through the inputs. */
export class Dcb {
  readonly registers: RegisterFile<keyof typeof DCB.registers>;
  stepping = false;
  /** S_RETIRE_ST. The chip sets it whenever the core has run. */
  retired = false;
  private wasReset = false;
  private masking = false;
  private readonly setRegister: Channel<{ selector: number; value: number }>;
  private readonly setMask: Channel<boolean>;
  private readonly forceAwake: Channel<null>;

  constructor(
    private readonly part: Part,
    private readonly core: Core,
    private readonly halting: Halting,
    private readonly dwt: Dwt,
  ) {
    this.setRegister = part.input('register', ({ selector, value }) => {
      writeCoreRegister(core, selector, value);
      core.registerWritten.emit(selector);
    });
    this.setMask = part.input('mask', (masked) => {
      core.exceptions.state.masked = masked;
    });
    this.forceAwake = part.input('rouse', () => core.forceAwake());
    this.registers = new RegisterFile(part, DCB, {
      DHCSR: {
        read: () => this.readDhcsr(),
        afterRead: () => (this.wasReset = this.retired = false),
        write: (value) => this.writeDhcsr(value),
      },
      DCRSR: { write: (value) => this.transfer(value) },
      DEMCR: { afterWrite: () => this.takeDemcr() },
    });
  }

  /** A reset ends a halt, but leaves debug enabled and the comparators set. */
  enterReset(): void {
    this.wasReset = true;
    this.halting.halted = this.stepping = this.masking = false;
  }

  leaveReset(): void {
    if (this.halting.vectorCatch.reset) this.halting.halt(DFSR.VCATCH);
  }

  private readDhcsr(): number {
    const { halted, enabled } = this.halting;
    const { sleep, exceptions } = this.core;
    let value = DHCSR_STATUS.S_REGRDY;
    if (enabled) value |= DHCSR.C_DEBUGEN;
    if (this.stepping) value |= DHCSR.C_STEP;
    if (this.masking) value |= DHCSR.C_MASKINTS;
    if (halted) value |= DHCSR.C_HALT | DHCSR_STATUS.S_HALT;
    else if (exceptions.state.lockup !== null) value |= DHCSR_STATUS.S_LOCKUP;
    else if (sleep.asleep) value |= DHCSR_STATUS.S_SLEEP;
    if (this.retired) value |= DHCSR_STATUS.S_RETIRE_ST;
    if (this.wasReset) value |= DHCSR_STATUS.S_RESET_ST;
    return value;
  }

  private writeDhcsr(written: number): void {
    if (written >>> 16 !== DHCSR_KEY >>> 16) return;
    const { halting, core } = this;
    const value = written & DHCSR.C_DEBUGEN ? written : 0;
    if (halting.enabled && value !== 0 && !halting.halted) this.checkWhileRunning(value);
    halting.enabled = value !== 0;
    this.stepping = (value & DHCSR.C_STEP) !== 0;
    this.masking = (value & DHCSR.C_MASKINTS) !== 0;
    // An exception entry that has begun can no longer be masked.
    const masked = this.masking && !core.exceptions.entryHeld;
    if (masked !== core.exceptions.state.masked && !halting.replaying) this.setMask.send(masked);

    if (value & DHCSR.C_HALT) {
      if (!halting.halted) halting.halt(DFSR.HALTED);
    } else if (halting.halted) {
      halting.halted = false;
      // A core that was halted asleep sleeps on, so that a halt changes nothing; a step wakes it.
      const lockedUp = core.exceptions.state.lockup !== null;
      if (lockedUp || (this.stepping && core.sleep.asleep)) this.forceAwake.send(null);
    }
  }

  /** A request to halt may carry any bits: probes send one without looking first. */
  private checkWhileRunning(value: number): void {
    const before = (this.stepping ? DHCSR.C_STEP : 0) | (this.masking ? DHCSR.C_MASKINTS : 0);
    if (value & DHCSR.C_HALT || (value & (DHCSR.C_STEP | DHCSR.C_MASKINTS)) === before) return;
    const rule = 'a change of C_STEP or C_MASKINTS in DHCSR is unpredictable while the core runs';
    this.part.warn('running', `${rule}; halt it first`);
  }

  private transfer(command: number): void {
    if (!this.halting.halted) return;
    const { values } = this.registers;
    const selector = command & DCRSR.REGSEL;
    if (command & DCRSR.REGWnR) this.setRegister.send({ selector, value: values.DCRDR });
    else values.DCRDR = readCoreRegister(this.core, selector);
  }

  private takeDemcr(): void {
    const value = this.registers.values.DEMCR;
    this.halting.vectorCatch.reset = (value & DEMCR.VC_CORERESET) !== 0;
    this.halting.vectorCatch.hardFault = (value & DEMCR.VC_HARDERR) !== 0;
    this.dwt.setEnabled((value & DEMCR.DWTENA) !== 0);
  }
}
