import { RegSel } from '../chip/coresight/registers.js';
import type { History } from './history/history.js';
import type { Probe } from './probe.js';
import type { Semihosting } from './semihosting/semihosting.js';
import type { Stop } from './stop.js';

const BKPT = 0xbe00;
const SEMIHOSTING_BKPT = 0xbeab;

/** Deals with the BKPT instructions that are part of the firmware, when the core has halted at one. */
export class FirmwareBkpts {
  constructor(
    private readonly probe: Probe,
    private readonly semihosting: Semihosting,
    private readonly history: History,
  ) {}

  /** Serves it if it is a semihosting call. Only when it is `done` has the PC moved on. */
  serve(): Stop | 'done' | 'waiting' {
    const { semihosting, history } = this;
    if (!semihosting.enabled || this.atPc() !== SEMIHOSTING_BKPT) return { reason: 'bkpt' };
    const outcome = history.atBkpt('semihosting', () => semihosting.serve());
    return typeof outcome === 'string' ? outcome : { reason: 'exit', code: outcome.exit };
  }

  /** Moves the PC past it. False if it is no longer there. */
  skip(): boolean {
    const { probe, history } = this;
    if (this.atPc() === undefined) return false;
    history.atBkpt('bkpt', () => probe.writeRegister(RegSel.Pc, probe.pc + 2));
    return true;
  }

  private atPc(): number | undefined {
    const instruction = this.probe.readValue(this.probe.pc, 2) ?? 0;
    return (instruction & 0xff00) === BKPT ? instruction : undefined;
  }
}
