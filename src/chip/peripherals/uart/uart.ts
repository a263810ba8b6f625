import type { Clock } from '../../../sim/clock.js';
import { Emitter } from '../../../sim/emitter.js';
import type { Part } from '../../../sim/part.js';
import { RegisterFile, type RegisterHooks } from '../../registers/register-file.js';
import { fieldOf } from '../../registers/spec.js';
import type { PeripheralWiring } from '../peripheral.js';
import type { Timer } from '../timer/timer.js';
import { UartChecks } from './checks.js';
import type { LineSettings } from './frame.js';
import { Interrupts } from './interrupts.js';
import { Lin } from './lin.js';
import { bitTimeOf, lineSettingsOf, samplesPerBitOf } from './line-settings.js';
import { Modem } from './modem.js';
import { ReceiveLine } from './receive-line.js';
import { Receiver } from './receiver.js';
import { FCR, LCR, MCR, UART, type UartRegister } from './registers.js';
import { Transmitter } from './transmitter.js';

/** The bits of LCR that shape a frame. */
const FORMAT = ~(LCR.BCS | LCR.DLAB);

/** Joins the UART's parts to its registers and to each other. */
export class Uart {
  readonly registers: RegisterFile<UartRegister>;
  readonly transmitter: Transmitter;
  readonly receiver: Receiver;
  /** Fires when the set-up or the clock has changed, or the receive FIFO has gained room. */
  readonly readinessChanged = new Emitter();
  private readonly part: Part;
  private readonly checks: UartChecks;
  private readonly modem: Modem;
  private readonly lin: Lin;
  private readonly receiveLine: ReceiveLine;
  private readonly interrupts: Interrupts;
  /** Whether firmware has written the format or the divisor, and when it last changed the set-up. */
  private readonly setUp: { begun: boolean; changedAt: number };

  constructor(
    wiring: PeripheralWiring,
    private readonly timer32a: Timer,
  ) {
    const { part, pin } = wiring;
    this.part = part;
    this.setUp = part.state('set-up', { begun: false, changedAt: 0 });
    this.registers = new RegisterFile(part, UART, this.hooks());
    const { values } = this.registers;

    const checks = (this.checks = new UartChecks(part, values));
    const lin = (this.lin = new Lin(part, values, timer32a, checks));
    const modem = (this.modem = new Modem(wiring, values, () => this.transmitter.update()));
    const receiver = (this.receiver = new Receiver(part, values));
    const changed = (): void => {
      if (values.MCR & MCR.LB) this.receiveLine.follow();
      this.interrupts.update();
    };
    const transmitter = new Transmitter(part, values, pin('TXD'), { modem, lin, checks, changed });
    this.transmitter = transmitter;
    const received = (): void => this.interrupts.update();
    const rxd = pin('RXD');
    this.receiveLine = new ReceiveLine(part, values, rxd, { transmitter, receiver, lin, received });
    this.interrupts = new Interrupts(wiring, values, { transmitter, receiver, modem, lin });

    timer32a.clock.changed.on(() => transmitter.update());
    timer32a.reconfigured.on(() => this.measuringRate && this.noteSetUp());
    part.clock.changed.on(() => this.readinessChanged.emit());
    rxd.switched.on(() => this.noteSetUp());
  }

  get clock(): Clock {
    return this.part.clock;
  }

  /** The bit time is in ticks of `clock`. */
  get line(): LineSettings {
    return lineSettingsOf(this.registers.values);
  }

  get samplesPerBit(): number {
    return samplesPerBitOf(this.registers.values);
  }

  /** The tick of the last change to a set-up that awaits input; `undefined` while there is none. */
  get setUpAt(): number | undefined {
    return this.canReceive || this.measuringRate ? this.setUp.changedAt : undefined;
  }

  /** Auto-baud: the receiver takes no frames, and TIMER32A waits for a byte to time. */
  get measuringRate(): boolean {
    return this.clock.running && !this.canReceive && this.timer32a.timesRxd;
  }

  /** Whether a byte on RXD is read at the rate in DLL and DLM. LIN finds the rate for itself. */
  get expectsOwnRate(): boolean {
    return this.canReceive && !this.lin.enabled;
  }

  private get canReceive(): boolean {
    const { values } = this.registers;
    const usable = this.setUp.begun && bitTimeOf(values) !== 0 && this.clock.running;
    return usable && !this.divisorLatched && !(values.MCR & MCR.LB);
  }

  private get divisorLatched(): boolean {
    return (this.registers.values.LCR & LCR.DLAB) !== 0;
  }

  private hooks(): Partial<Record<UartRegister, RegisterHooks>> {
    const unlatched = (): boolean => !this.divisorLatched;
    const divisor = (name: 'DLL' | 'DLM'): RegisterHooks => ({
      selected: () => this.divisorLatched,
      afterWrite: (previous) => this.lineWritten(previous !== this.registers.values[name]),
    });
    return {
      RBR: {
        selected: unlatched,
        read: () => this.receiver.oldest,
        afterRead: () => {
          this.receiver.pop();
          this.interrupts.served();
          this.interrupts.update();
          this.readinessChanged.emit();
        },
      },
      THR: { selected: unlatched, write: (byte) => this.send(byte) },
      DLL: divisor('DLL'),
      DLM: divisor('DLM'),
      IE: {
        selected: unlatched,
        afterWrite: (previous) => {
          if (previous !== this.registers.values.IE) this.checks.threHandled();
          this.interrupts.update();
        },
      },
      IIR: {
        read: () => this.interrupts.identification,
        afterRead: () => {
          if (this.interrupts.reportsThre) this.checks.threReported();
          this.acknowledge(this.lin);
        },
      },
      FCR: { write: (value) => this.controlFifos(value) },
      LCR: { afterWrite: (previous) => this.controlLine(previous) },
      MCR: { afterWrite: (previous) => this.controlModem(previous) },
      LSR: {
        read: () => this.receiver.status | this.transmitter.status,
        afterRead: () => {
          if (this.divisorLatched) this.checks.statusReadWhileLatched();
          if (this.receiver.alert) this.acknowledge(this.receiver);
        },
        readIsHarmless: () => !this.receiver.alert,
      },
      MSR: { afterRead: () => this.acknowledge(this.modem) },
      TER: { afterWrite: () => this.transmitter.switch() },
      RS485CTRL: {
        afterWrite: () => {
          if (this.registers.values.RS485CTRL > 1) this.part.assume('uart-rs485-bits');
          this.modem.update();
        },
      },
      LCTL: {
        afterWrite: () => {
          this.lin.update();
          this.transmitter.update();
        },
      },
    };
  }

  private send(byte: number): void {
    this.interrupts.served();
    this.checks.byteWritten(byte, this.setUp.begun);
    this.transmitter.write(byte);
  }

  private acknowledge(source: { acknowledge(): void }): void {
    source.acknowledge();
    this.interrupts.update();
  }

  private controlFifos(value: number): void {
    if (value & FCR.RFR) this.receiver.clearFifo();
    if (value & FCR.TFR) this.transmitter.clearFifo();
    this.receiver.setTriggerLevel(fieldOf(value, UART.registers.FCR.fields.RXTL));
    this.interrupts.update();
    if (value & FCR.RFR) this.noteSetUp();
  }

  private controlLine(previous: number): void {
    const control = this.registers.values.LCR;
    if (control & ~previous & LCR.BCS && this.lin.enabled) {
      this.lin.checkSetUp();
      this.transmitter.checkSetUp();
    }
    // A break, or the same format again, is no new set-up.
    if (this.setUp.begun && ((control ^ previous) & ~LCR.BCS) === 0) this.transmitter.update();
    else this.lineWritten(((control ^ previous) & FORMAT) !== 0);
  }

  private lineWritten(changed: boolean): void {
    if (changed && this.transmitter.busy) {
      const message = "the UART's rate or format was changed in mid-frame, which may garble it";
      this.part.assume('uart-change-mid-frame');
      this.part.warn('mid-frame', `${message}; wait for LSR.TFI first`);
    }
    this.setUp.begun = true;
    this.transmitter.update();
    this.noteSetUp();
  }

  private controlModem(previous: number): void {
    const control = this.registers.values.MCR;
    if (control & MCR.RSVD6) {
      this.part.warn('mcr', 'bit 6 of UART MCR is reserved and upsets the UART; write it as 0');
    }
    this.modem.update();
    this.transmitter.update();
    this.receiveLine.follow();
    if ((control ^ previous) & MCR.LB) this.noteSetUp();
  }

  private noteSetUp(): void {
    this.setUp.changedAt = this.clock.ticks;
    this.readinessChanged.emit();
  }
}
