import type { Board } from '../board/board.js';
import type { PinLabel } from '../board/description.js';
import type { Pad } from '../chip/pads/pad.js';
import { gpioName, PINS_PER_PORT } from '../chip/pads/pinout.js';
import type { PortPin } from '../chip/pads/port-pin.js';
import { IOCON } from '../chip/peripherals/iocon/registers.js';
import type { PinList, PinState } from './protocol.js';
import type { PinTap } from './taps.js';

const CLKOUT = 'CLKOUT';

/** A pin, with all that the page knows of it. */
export interface KnownPin {
  readonly tap: PinTap;
  readonly pad: Pad;
  /** Its place among the port pins, and its multiplexer. A dedicated pin has neither. */
  readonly index: number;
  readonly port: PortPin | undefined;
  readonly name: string;
  readonly label: PinLabel | undefined;
  /** Once set, it stays until other firmware is loaded, so that rows do not come and go. */
  used: boolean;
}

/** Decides which pins are in use, and describes them. */
export class Pins {
  private readonly all: readonly KnownPin[];

  constructor(
    private readonly board: Board,
    taps: readonly PinTap[],
  ) {
    const { portPins } = board.chip.pads;
    const { labels } = board.description;
    const all = taps.map((tap): KnownPin => {
      const { pad } = tap;
      const index = portPins.findIndex((pin) => pin.pad === pad);
      const name = index < 0 ? pad.name : gpioName(index);
      const label = labels.find(({ pin }) => pin === pad.name);
      return { tap, pad, index, port: portPins[index], name, label, used: label !== undefined };
    });
    // The board file's pins come first, in its order.
    const rank = ({ label }: KnownPin): number => (label ? labels.indexOf(label) : labels.length);
    this.all = all.toSorted((a, b) => rank(a) - rank(b));
  }

  /** Those in use, but for the external bus's. */
  get shown(): KnownPin[] {
    return this.all.filter((pin) => pin.used && !isOnBus(pin));
  }

  /** The chip may not have been reset yet, so how its pins are set up now does not count. */
  forgetUse(): void {
    for (const pin of this.all) {
      pin.used = pin.label !== undefined;
      if (pin.port !== undefined) pin.port.singledOut = false;
      awaitEdge(pin);
    }
  }

  /** Looks for pins that have come into use. */
  review(): void {
    for (const pin of this.all) {
      if (pin.used) continue;
      pin.used = isDriven(pin.pad) || this.isSetUp(pin);
      awaitEdge(pin);
    }
  }

  /** A pin that has changed often since the cycle `since` gets a duty. */
  list(everyPin: boolean, since: number | undefined): PinList {
    const listed = everyPin ? this.all.filter((pin) => !isOnBus(pin)) : this.shown;
    const pins = listed.map((pin) => this.describe(pin, since));
    return { pins, busPins: this.all.filter(isOnBus).length };
  }

  private describe({ tap, pad, port, name, label }: KnownPin, since: number | undefined): PinState {
    // This comes first: it brings the drivers up to date.
    const { reading } = pad.net;
    const driver = port?.selected ? port.output : port?.gpio;
    const stimulus = this.board.stimulusOn(pad.name);
    const duty =
      since === undefined ? undefined : tap.lanes[0].duty(since, this.board.chip.sim.now);
    const output = driver === undefined ? pad.name === CLKOUT : driver.value !== 'z';
    return {
      id: pad.name,
      name,
      function: port?.selected ? port.functionName : undefined,
      output,
      undriven: !output && !isDriven(pad),
      reading,
      duty: duty === undefined ? undefined : Math.round(duty * 100) / 100,
      driven: stimulus.action === 'drive' ? stimulus.level : 'z',
      label: label?.label,
      part: label?.part,
    };
  }

  private isSetUp({ pad, port, index }: KnownPin): boolean {
    const files = this.board.chip.backdoor.registerFiles;
    if (port === undefined)
      return pad.name === CLKOUT && files.get('SYSCON')?.values.CLKOUTDIV !== 0;
    const interrupts = files.get(`GPIO${Math.floor(index / PINS_PER_PORT)}`)?.values.IE ?? 0;
    return (
      port.singledOut ||
      files.get('IOCON')?.values[pad.name] !== IOCON.registers[pad.name].reset ||
      ((interrupts >> (index % PINS_PER_PORT)) & 1) === 1
    );
  }
}

/** A pulse may come and go between two reviews. */
function awaitEdge(pin: KnownPin): void {
  pin.tap.onNextEdge ??= () => (pin.used ||= isDriven(pin.pad));
}

/** By the chip, the board, a device or a wire: by anything but its own pull. */
function isDriven({ name, net, pull }: Pad): boolean {
  // CLKOUT is driven low while it is off.
  return name !== CLKOUT && net.drivers.some((driver) => driver !== pull && driver.vote !== 0);
}

/** Listening to the bus's cycles would slow every access, and its idle levels would mislead. */
function isOnBus({ pad, port }: KnownPin): boolean {
  return port?.selected === true && (pad.overlay !== undefined || port.functionName === 'ECRE');
}
