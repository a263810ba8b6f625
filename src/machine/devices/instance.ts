import { z } from 'zod';
import type { Board } from '../../board/board.js';
import { SpiSlave } from '../../board/spi-slave.js';
import { BusError } from '../../chip/bus/transfer.js';
import type { Pad } from '../../chip/pads/pad.js';
import { CHIP_SELECTS } from '../../chip/peripherals/exbus/registers.js';
import { InputError } from '../../formats/input-error.js';
import type { Part } from '../../sim/part.js';
import {
  ADDRESS,
  bytesOf,
  check,
  cyclesOf,
  FUNCTION,
  integer,
  LEVEL,
  padNamed,
  show,
  TEXT,
  UART_OPTIONS,
} from '../arguments.js';
import type {
  BusHandlers,
  Device,
  DeviceContext,
  DevicePin,
  DeviceTimer,
  DeviceUart,
  Level,
  PinReading,
  SpiHandlers,
  UartSendOptions,
} from './types.js';
import { busMaster } from './bus-master.js';
import type { Callee, DeviceDispatcher } from './dispatcher.js';
import { deviceError } from './error.js';
import { DeviceState } from './state.js';

// Handlers may be the methods of an object that has other keys too.
const SPI_HANDLERS = z.object({
  select: TEXT.optional(),
  onSelect: FUNCTION.optional(),
  onWord: FUNCTION,
  onDeselect: FUNCTION.optional(),
});
const BUS_HANDLERS = z.object({
  address: ADDRESS,
  size: ADDRESS,
  latency: integer(0, 1000).optional(),
  chipSelect: z.enum(CHIP_SELECTS).optional(),
  read: FUNCTION,
  write: FUNCTION,
  peek: FUNCTION.optional(),
});

/** What the bus's pull-ups give when a device fails to answer. */
const ALL_ONES = -1;

/** One device of the user's own, and its connections to the board. */
export class DeviceInstance implements Callee {
  readonly state: DeviceState;
  private readonly part: Part;
  private readonly pins: { readonly pad: Pad; reading: PinReading }[] = [];
  private timers = 0;
  private ranges = 0;
  private settingUp = true;

  constructor(
    readonly name: string,
    private readonly board: Board,
    private readonly dispatcher: DeviceDispatcher,
  ) {
    const { sim } = board.chip;
    this.part = sim.part(`device.${name}`);
    this.state = new DeviceState(sim.state, `device.${name}.state`);
  }

  /** After a failure the board is only half built, and must be dropped. */
  async setUp(device: Device, options: Readonly<Record<string, unknown>>): Promise<void> {
    try {
      await device(this.context(), options);
      this.state.capture();
    } catch (error) {
      throw deviceError(this.name, 'could not be set up', error);
    }
    this.settingUp = false;
    const { name, state, dispatcher } = this;
    this.board.devices.push({ name, declaresState: state.declared, dispatcher });
  }

  /** Reading a pin can deliver an edge that is due, so a replay must make the same reads. */
  samplePins(): void {
    for (const pin of this.pins) pin.reading = pin.pad.reading;
  }

  private context(): DeviceContext {
    const { sim, externalBus } = this.board.chip;
    return {
      name: this.name,
      crystalHz: sim.crystalHz,
      get cycles(): number {
        return sim.now;
      },
      state: (initial) => this.connect('state', () => this.state.declare(initial)),
      pin: (name, onChange) => this.connect('pin', () => this.pin(name, onChange)),
      timer: (onExpiry) => this.connect('timer', () => this.timer(onExpiry)),
      spi: (slave) => this.connect('spi', () => this.spi(slave)),
      uart: (onByte) => this.connect('uart', () => this.uart(onByte)),
      bus: (target) => this.connect('bus', () => this.bus(target)),
      busMaster: () =>
        this.connect('busMaster', () => busMaster(this.name, externalBus.masters, this.dispatcher)),
    };
  }

  private connect<Result>(method: string, make: () => Result): Result {
    if (this.settingUp && !this.dispatcher.inHandler) return make();
    throw new InputError(`call device.${method}() while the device is set up, and keep the result`);
  }

  private pin(name: string, onChange?: (reading: PinReading) => void): DevicePin {
    check('onChange', FUNCTION.optional(), onChange);
    const pad = padNamed(this.board.chip, name);
    if (this.pins.some((pin) => pin.pad === pad)) {
      throw new InputError(`it has the pin ${pad.name} already; keep what device.pin() gave`);
    }
    const pin = { pad, reading: pad.reading };
    this.pins.push(pin);
    const output = pad.driver(`the device ${this.name}`);
    const resistor = pad.driver(`the resistor of ${this.name}`, { weak: true });
    const set = this.dispatcher.actuator<{ drive?: Level; pull?: Level }>(({ drive, pull }) => {
      // In this order the pin never floats between its old level and its new one.
      if (drive !== undefined) output.set(drive);
      resistor.set(pull ?? 'z');
      if (drive === undefined) output.set('z');
    });
    if (onChange) pad.listen((reading) => this.notify('onChange', () => onChange(reading)));
    // Bus cycles show only while something listens, and the device may read the pin at any time.
    else if (pad.overlay) pad.listen(() => {});
    return {
      read: () => (this.dispatcher.inHandler ? pin.reading : pad.reading),
      drive: (level) => set({ drive: checkedLevel(level) }),
      pull: (level) => set({ pull: checkedLevel(level) }),
      release: () => set({}),
    };
  }

  private timer(onExpiry: () => void): DeviceTimer {
    check('onExpiry', FUNCTION, onExpiry);
    const event = this.part.event(`timer${this.timers++}`, () => this.notify('a timer', onExpiry));
    const set = this.dispatcher.actuator<number | null>((after) => event.after(after ?? Infinity));
    return {
      // At least a cycle, or a timer that starts itself would keep time from passing.
      start: (after) => set(Math.max(1, cyclesOf(after, this.board.chip.sim.crystalHz))),
      stop: () => set(null),
    };
  }

  private spi(slave: SpiHandlers): void {
    check('spi', SPI_HANDLERS, slave);
    const { chip } = this.board;
    const { mode, wordBits } = slave;
    const select = padNamed(chip, slave.select ?? 'SSELA').name;
    const ask = (what: string, handler: () => unknown): number | undefined =>
      this.dispatcher.call(this, what, () => {
        const word = handler();
        return word === undefined ? undefined : checkedAnswer(word);
      });
    new SpiSlave(
      chip.sim,
      chip.pads,
      { select, mode, wordBits },
      {
        select: () => ask('onSelect', () => slave.onSelect?.()),
        exchange: (word) => ask('onWord', () => slave.onWord(word)),
        deselect: () => this.notify('onDeselect', () => slave.onDeselect?.()),
      },
    );
  }

  private uart(onByte?: (byte: number) => void): DeviceUart {
    check('onByte', FUNCTION.optional(), onByte);
    const { terminal } = this.board;
    if (onByte) terminal.output.on((byte) => this.notify('onByte', () => onByte(byte)));
    const feed = this.dispatcher.actuator<{ text: string; options: UartSendOptions }>(
      ({ text, options }) => {
        if (text.length < terminal.room) return terminal.feed(Buffer.from(text, 'latin1'), options);
        const lost = `bytes from the device ${this.name} are lost: the UART's input queue is full`;
        this.part.warnOnce('full', `${lost}; send less`);
      },
    );
    return {
      send: (data, options = {}) => {
        check('options', UART_OPTIONS, options);
        feed({ text: Buffer.from(bytesOf(data)).toString('latin1'), options: { ...options } });
      },
    };
  }

  private bus(target: BusHandlers): void {
    check('bus', BUS_HANDLERS, target);
    const { dispatcher } = this;
    const { address, latency, chipSelect } = target;
    this.board.chip.externalBus.attach({
      name: ++this.ranges === 1 ? this.name : `${this.name} (range ${this.ranges})`,
      base: address,
      size: target.size,
      latency,
      chipSelect,
      read: (offset, size) =>
        dispatcher.call(this, 'read', () => checkedAnswer(target.read(offset, size))) ?? ALL_ONES,
      write: (offset, size, value) => this.notify('write', () => target.write(offset, size, value)),
      peek: (offset, size) => {
        const look = (): number => checkedAnswer(target.peek?.(offset, size));
        const value = target.peek && dispatcher.peek(this, 'peek', look);
        if (value === undefined) throw new BusError('a read might disturb the device');
        return value;
      },
    });
  }

  /** An event that needs no answer. */
  private notify(what: string, handler: () => unknown): void {
    this.dispatcher.call(this, what, () => void refusePromise(handler()));
  }
}

function checkedLevel(level: Level): Level {
  check('level', LEVEL, level);
  return level;
}

function checkedAnswer(answer: unknown): number {
  refusePromise(answer);
  if (Number.isInteger(answer)) return answer as number;
  throw new InputError(`it must return a whole number, not ${show(answer)}`);
}

function refusePromise(result: unknown): void {
  if (!(result instanceof Promise)) return;
  // The failure is reported here, so a rejection need not end the process as well.
  result.catch(() => {});
  throw new InputError('a handler cannot be async; to act later, start a timer');
}
