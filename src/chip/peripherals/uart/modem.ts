import type { ClockEvent } from '../../../sim/clock.js';
import type { Part } from '../../../sim/part.js';
import { bitOf } from '../../bits.js';
import type { PortPin } from '../../pads/port-pin.js';
import type { PeripheralWiring } from '../peripheral.js';
import { SampledPin } from '../sampled-pin.js';
import { bitTimeOf } from './line-settings.js';
import { MCR, MSR, RS485CTRL, type UartValues } from './registers.js';

const CHANGES = MSR.DCTS | MSR.DDSR | MSR.DRI | MSR.DDCD;
/** In the order of MSR's bits, and of MCR's. */
const INPUTS = ['CTSN', 'DSRN', 'RIN', 'DCDN'];
const OUTPUTS = ['DTRN', 'RTSN', 'OUT1', 'OUT2'];
const ACTIVE_LOW = MCR.DTR | MCR.RTS;
/** The output that feeds each input in loopback. */
const LOOPED = [MCR.RTS, MCR.DTR, MCR.OUT1, MCR.OUT2];

/** The eight modem lines, with auto-CTS and RS-485 direction control. It keeps MSR up to date. */
export class Modem {
  private readonly part: Part;
  private readonly inputs: PortPin[];
  private readonly outputs: PortPin[];
  /** `driving` is the RS-485 direction: it outlasts `sending` by the turnaround delay. */
  private readonly state: { sending: boolean; driving: boolean; ctsLostAt: number | null };
  private readonly turnaround: ClockEvent;

  constructor(
    { part, pin }: PeripheralWiring,
    private readonly values: UartValues,
    private readonly inputsChanged: () => void,
  ) {
    this.part = part;
    this.state = part.state('modem', { sending: false, driving: false, ctsLostAt: null }, (is) => ({
      ctsLostAt: is.nullable(is.time),
    }));
    this.turnaround = part.event('turnaround', () => this.setDriving(false));
    this.inputs = INPUTS.map(pin);
    this.outputs = OUTPUTS.map(pin);
    for (const input of this.inputs) new SampledPin(part, input, { changed: () => this.sample() });
    part.onReset(() => this.update());
  }

  /** Whether an input has changed since MSR was last read. */
  get alert(): boolean {
    return (this.values.MSR & CHANGES) !== 0;
  }

  acknowledge(): void {
    if (this.values.MCR & MCR.LB) this.part.assume('uart-loopback-modem');
    this.values.MSR &= ~CHANGES;
  }

  /** Whether auto-CTS lets a frame start. A loss of CTS within `grace` ticks comes too late. */
  clearToSend(grace: number): boolean {
    const { values } = this;
    if (!(values.MCR & MCR.CTSEN) || values.MSR & MSR.CTS) return true;
    const { ctsLostAt } = this.state;
    return ctsLostAt !== null && this.part.clock.ticks - ctsLostAt < grace;
  }

  setSending(sending: boolean): void {
    const { state, values } = this;
    if (sending === state.sending) return;
    state.sending = sending;
    const delay = values.RS485DLY * bitTimeOf(values);
    if (!sending && delay > 0) return this.turnaround.after(delay);
    this.turnaround.cancel();
    this.setDriving(sending);
  }

  /** Warns if sending relies on a pin that the UART does not have. */
  checkPins(): void {
    const { values, outputs } = this;
    if (values.MCR & MCR.LB) return;
    if (values.MCR & MCR.CTSEN) this.inputs[0].expectSelected('the UART waits for CTS');
    if (values.RS485CTRL & RS485CTRL.DCTRL) {
      const direction = outputs[values.RS485CTRL & RS485CTRL.SEL ? 0 : 1];
      direction.expectSelected('RS-485 direction control is on');
    }
  }

  /** Call this after a write to MCR or RS485CTRL. */
  update(): void {
    const levels = this.asserted ^ ACTIVE_LOW;
    this.outputs.forEach(({ output }, index) => output.set(bitOf(levels, index)));
    if (this.part.clock.running) this.sample();
  }

  /** MCR's four output bits, with the direction in place of the one that it takes over. */
  private get asserted(): number {
    const { MCR: control, RS485CTRL: rs485 } = this.values;
    if (!(rs485 & RS485CTRL.DCTRL)) return control;
    const line = rs485 & RS485CTRL.SEL ? MCR.DTR : MCR.RTS;
    const low = this.state.driving !== ((rs485 & RS485CTRL.OINV) !== 0);
    return low ? control | line : control & ~line;
  }

  private setDriving(driving: boolean): void {
    this.state.driving = driving;
    if (!(this.values.RS485CTRL & RS485CTRL.DCTRL)) return;
    this.part.assume('uart-direction');
    this.update();
  }

  private sample(): void {
    const { values, asserted } = this;
    let active = 0;
    this.inputs.forEach((input, index) => {
      const on = values.MCR & MCR.LB ? asserted & LOOPED[index] : input.input(1) === 0;
      if (on) active |= 1 << index;
    });
    const changes = active ^ (values.MSR >> 4);
    if (changes === 0) return;
    if (changes & MSR.DCTS && values.MSR & MSR.CTS) {
      this.state.ctsLostAt = this.part.clock.ticks;
      if (this.state.sending && values.MCR & MCR.CTSEN) this.part.assume('uart-auto-cts');
    }
    values.MSR = (active << 4) | (values.MSR & CHANGES) | changes;
    this.inputsChanged();
  }
}
