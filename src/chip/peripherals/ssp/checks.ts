import type { Part } from '../../../sim/part.js';
import { formatMistakes } from './format.js';
import { CR1, type SspPort } from './port.js';
import { assumeFrames } from './rulings.js';

export type Setting = 'CR0' | 'CR1' | 'PR';

/** More reads of SR than filling the FIFO ahead of time would take. */
const PATIENT_POLLS = 32;

/** The checks' share of the SSP's saved state. */
export interface CheckState {
  /** Reads of SR while words wait in a port that is off. */
  idlePolls: number;
  /** The settings have been checked since they last changed. */
  checked: boolean;
}

/** Warns where firmware breaks a rule of the SSP, and notes the rulings that it depends on. */
export class SspChecks {
  /** Set once another overrun would give no warning. It is not saved. */
  overrunReported = false;

  constructor(
    private readonly part: Part,
    private readonly values: Readonly<Record<Setting, number>>,
    private readonly state: CheckState,
    private readonly port: SspPort,
  ) {
    const { clock } = port.pins;
    clock.switched.on(() => {
      if (clock.selected && !(values.CR1 & CR1.SSE)) part.assume('ssp-idle-outputs');
    });
    part.onFlush(() => (this.overrunReported = false));
  }

  /** Call this before a setting changes. `empty` is true if the port holds no word at all. */
  beforeChange(name: Setting, value: number, shifting: boolean, empty: boolean): void {
    const { part } = this;
    if (shifting) {
      const remedy = 'wait for BSY in SR to clear first';
      part.warn('busy', `SSP ${name} changed in the middle of a frame; ${remedy}`);
    } else if (this.reconfigures(name, value)) {
      const remedy = 'clear SSE in SSP CR1 first, and set it last';
      part.warn('on', `SSP ${name} changed while the port is on, against the manual; ${remedy}`);
    }
    if (name === 'CR1' && this.values.CR1 & ~value & CR1.SSE && !empty) part.assume('ssp-disable');
    this.state.checked = false;
  }

  /** Call this when the settings are about to be used. */
  checkFormat(): void {
    const { part, port, state } = this;
    const { CR0, CR1: control, PR } = this.values;
    if (state.checked || !(control & CR1.SSE)) return;
    state.checked = true;
    assumeFrames(part, port.pins, control, port.format());
    for (const [topic, message] of formatMistakes(CR0, PR, !(control & CR1.MS))) {
      part.assume('ssp-bad-settings');
      part.warnOnce(topic, message);
    }
  }

  statusRead(): void {
    const { state } = this;
    if (this.values.CR1 & CR1.SSE || this.port.queued() === 0) return;
    if (state.idlePolls < PATIENT_POLLS) state.idlePolls++;
    else this.part.warn('off', 'firmware waits for the SSP, which is off; set SSE in SSP CR1');
  }

  writtenWhileFull(): void {
    const remedy = 'wait for TNF in SR before writing DR';
    this.part.warn('full', `the SSP transmit FIFO is full, so a word was lost; ${remedy}`);
  }

  readWhileEmpty(busy: boolean): void {
    this.part.assume('ssp-empty-fifo');
    if (!busy) return;
    const remedy = 'wait for RNE in SR first';
    this.part.warn('empty', `SSP DR was read before a word had arrived, and gave 0; ${remedy}`);
  }

  overran(): void {
    if (this.overrunReported) return;
    this.overrunReported = true;
    const remedy = 'read DR once for every frame, even when only sending';
    this.part.warnOnce('overrun', `the SSP receive FIFO overran, so a word was lost; ${remedy}`);
  }

  /** Choosing a slave, or muting one, is part of using the port and not of setting it up. */
  private reconfigures(name: Setting, value: number): boolean {
    const control = this.values.CR1;
    if (!(control & CR1.SSE)) return false;
    if (name !== 'CR1') return true;
    return (value & CR1.SSE) !== 0 && ((value ^ control) & ~(CR1.FSS_SEL | CR1.SOD)) !== 0;
  }
}
