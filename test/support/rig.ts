// A chip on the bench: tests work its registers and pins directly while the core sleeps.
import { readFileSync } from 'node:fs';
import { Chip } from '../../src/chip/chip.js';
import { BLOCKS } from '../../src/chip/memory-map.js';
import type { Drive, Driver, Reading } from '../../src/chip/pads/net.js';
import { parseImage } from '../../src/formats/image.js';

/** A vector table, then `wfi` in a loop. */
const SLEEPER = Uint8Array.of(0, 0x10, 0, 0, 9, 0, 0, 0, 0x30, 0xbf, 0xfd, 0xe7);

export function loadElf(chip: Chip, path: string) {
  const image = parseImage(readFileSync(path), { name: path });
  chip.load(image);
  return image;
}

/** An address, or a register's name such as `UART.LCR`. */
export type Place = number | string;

export function addressOf(place: Place): number {
  if (typeof place === 'number') return place;
  const [blockName, name] = place.split('.');
  const block = BLOCKS.find((each) => each.name === blockName);
  const register = block?.spec.registers[name];
  if (block === undefined || register === undefined) throw new Error(`no register ${place}`);
  return block.base + register.offset;
}

export class Rig {
  /** The message of each warning so far. */
  readonly warnings: string[] = [];
  private readonly drivers = new Map<string, Driver>();

  /** With no ELF file the core goes to sleep at once, so `run` ends on the exact cycle. */
  constructor(
    readonly chip = new Chip(),
    elf?: string,
  ) {
    chip.sim.warnings.raised.on(({ message }) => this.warnings.push(message));
    if (elf !== undefined) loadElf(chip, elf);
    else {
      chip.load({ segments: [{ address: 0, bytes: SLEEPER }] });
      chip.run(this.now + 2);
    }
  }

  get now() {
    return this.chip.sim.now;
  }

  /** Lets crystal cycles pass. */
  run(cycles: number) {
    return this.chip.run(this.now + cycles);
  }

  /** A real read, with its side effects. */
  read(place: Place) {
    const value = this.chip.debugPort.read(addressOf(place));
    if (value === undefined) throw new Error(`bus error reading ${place}`);
    return value;
  }

  peek(place: Place) {
    return Buffer.from(this.chip.backdoor.peek(addressOf(place), 4)).readUInt32LE();
  }

  write(place: Place, value: number) {
    if (!this.chip.debugPort.write(addressOf(place), value)) {
      throw new Error(`bus error writing ${place}`);
    }
  }

  /** Turns on bits of AHBCLKCTRL. */
  enableClocks(...bits: number[]) {
    const ones = bits.reduce((all, bit) => all | (1 << bit), 0);
    this.write('SYSCON.AHBCLKCTRL', this.read('SYSCON.AHBCLKCTRL') | ones);
  }

  pad(name: string) {
    const pad = this.chip.pads.find(name);
    if (pad === undefined) throw new Error(`no pin ${name}`);
    return pad;
  }

  /** Gives pins to their peripherals, with the pull-up on. */
  selectFunctions(...names: string[]) {
    for (const name of names) this.write(`IOCON.${this.pad(name).name}`, 0x9);
  }

  /** Drives a pin from outside. */
  drive(name: string, value: Drive) {
    const pad = this.pad(name);
    const driver = this.drivers.get(pad.name) ?? pad.driver('the rig');
    this.drivers.set(pad.name, driver);
    driver.set(value);
    this.run(0);
  }

  /** Gives a list that grows by `[cycle, reading]` at each change of a pin. */
  record(name: string) {
    const edges: [number, Reading][] = [];
    this.pad(name).listen((reading) => edges.push([this.now, reading]));
    return edges;
  }

  /** Whether an interrupt line is asserted, by IRQ number. */
  line(irq: number) {
    return ((this.chip.nvic.lines >> irq) & 1) === 1;
  }
}
