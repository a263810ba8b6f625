import { hex } from '../../../formats/hex.js';
import type { Part } from '../../../sim/part.js';
import { bitOf, lowestBit } from '../../bits.js';
import type { Pad } from '../../pads/pad.js';
import type { PortPin } from '../../pads/port-pin.js';
import { RegisterFile } from '../../registers/register-file.js';
import type { InterruptLine } from '../../system/exception-numbers.js';
import type { PeripheralWiring } from '../peripheral.js';
import { PinCache } from './pin-cache.js';
import { type GpioRegister, gpioSpec } from './registers.js';
import { Sampler } from './sampler.js';

/** One port. The stored value of DATA is what its outputs drive, but for those in the cache. */
export class Gpio {
  readonly registers: RegisterFile<GpioRegister>;
  private readonly values: Record<GpioRegister, number>;
  private readonly part: Part;
  private readonly irq: InterruptLine;
  private readonly sampler: Sampler;
  private readonly cache: PinCache;
  private readonly caching: boolean;
  private readonly allPins: number;
  /** The pins that IOCON has given to their peripherals. Derived. */
  private functions = 0;
  /** Carries the mask of a DATA read to the check that follows it. */
  private readMask = 0;

  /** `inputsOnly` follow the pins in DATA: port 7 has BOOT_SEL0 and BOOT_SEL1 there. */
  constructor(
    { part, irq, fastPaths }: PeripheralWiring,
    port: number,
    private readonly pins: readonly PortPin[],
    inputsOnly: readonly Pad[],
    latch: Int32Array,
  ) {
    this.part = part;
    this.irq = irq;
    this.caching = fastPaths;
    this.allPins = 2 ** pins.length - 1;
    const pads = [...pins.map(({ pad }) => pad), ...inputsOnly];
    const readable = 2 ** pads.length - 1;
    this.sampler = new Sampler(part, pads, (levels, previous) => this.sense(levels, previous));

    const afterWrite = (): void => this.updateInterrupts();
    this.registers = new RegisterFile(part, gpioSpec(port), {
      DATA: {
        read: (mask) => this.readData(mask & readable),
        afterRead: () => this.afterReadingData(),
        readIsHarmless: () => true,
        write: (value, mask) => this.writeData(value, mask & this.allPins),
      },
      DIR: { write: (value) => this.setDirection(value) },
      IS: { afterWrite },
      IEV: { afterWrite },
      IE: { afterWrite },
      MIS: { read: () => this.values.RIS & this.values.IE },
      ICR: { write: (ones) => (this.values.RIS &= ~ones), afterWrite },
    });
    this.values = this.registers.values;

    this.cache = new PinCache(this.values, pins, pads, latch);

    for (const pin of pins) pin.switched.on(() => this.findFunctions());
    irq.stuck.on(() => this.warnOfStorm());
    part.onFlush(() => this.cache.release());
    part.clock.changed.on(() => this.cache.release());
    part.onRestore(() => this.findFunctions());
    part.onReset(() => {
      this.drive(this.allPins);
      this.updateInterrupts();
    });
  }

  private get outputs(): number {
    return this.values.DIR & ~this.functions;
  }

  private readData(mask: number): number {
    const { outputs, cache } = this;
    this.readMask = mask;
    if (!this.part.clock.running) this.part.assumption('gpio-stopped').useIfRunning();
    const rest = mask & ~cache.held;
    const cached = cache.levels & mask & ~rest;
    return cached | (this.values.DATA & rest & outputs) | this.sampler.read(rest & ~outputs);
  }

  private afterReadingData(): void {
    const { readMask, cache } = this;
    if ((readMask & ~cache.held) === 0) return;
    this.checkFloating(readMask & this.allPins);
    if (this.caching) cache.hold(readMask, this.outputs);
  }

  private writeData(value: number, mask: number): void {
    const { outputs, values, cache } = this;
    if (cache.write(value, mask)) return;
    if (mask & ~outputs) this.checkIgnored(value, mask);
    cache.updateData();
    const changed = (values.DATA ^ value) & mask & outputs;
    cache.release(changed);
    values.DATA ^= changed;
    this.drive(changed);
    if (this.caching) cache.hold(this.singledOut(mask) | (mask & values.DIR), outputs, changed);
  }

  /** Input and output share one register, so a new output starts at the level on its pin. */
  private setDirection(direction: number): void {
    const { values } = this;
    const changed = values.DIR ^ direction;
    this.cache.release(changed);
    const turned = changed & direction;
    const levels = this.sampler.read(turned);
    values.DATA = (values.DATA & ~turned) | levels;
    values.DIR = direction;
    this.drive(changed);
  }

  private drive(mask: number): void {
    if ((mask & (mask - 1)) === 0) this.driveEach(mask);
    else this.pins[0].pad.net.wiring.together(() => this.driveEach(mask));
  }

  private driveEach(mask: number): void {
    const { DATA, DIR } = this.values;
    for (let rest = mask; rest !== 0; rest &= rest - 1) {
      const index = lowestBit(rest);
      this.pins[index].gpio.set(bitOf(DIR, index) ? bitOf(DATA, index) : 'z');
    }
  }

  private sense(levels: number, previous: number): void {
    const { IS, IBE, IEV, IE, DIR } = this.values;
    const active = ~(levels ^ IEV);
    const edges = (levels ^ previous) & (IBE | active);
    const raised = ((IS & active) | (~IS & edges)) & this.allPins & ~this.values.RIS;
    if (raised & IS) this.part.assume('gpio-level-latched');
    if (raised & IE & (DIR | this.functions)) this.part.assume('gpio-senses-pad');
    this.values.RIS |= raised;
    this.updateInterrupts();
  }

  /** On NXP's parts a level interrupt ends with its level, so handlers may never write ICR. */
  private warnOfStorm(): void {
    const { RIS, IE, IS } = this.values;
    const ruling =
      RIS & IE & IS ? ', even for a level (the assumed ruling gpio-level-latched)' : '';
    const why = `RIS stays set until it is cleared${ruling}`;
    const remedy = `write ${hex(RIS & IE, 3)} to ICR in the handler`;
    this.part.warnOnce('storm', `${this.part.name} interrupts over and over: ${why}; ${remedy}`);
  }

  private updateInterrupts(): void {
    const { RIS, IS, IEV, IE } = this.values;
    // Only ICR clears a RIS bit, so a pin whose bit is set need not be sampled until then.
    const clear = ~RIS & this.allPins;
    this.sampler.want(clear);
    if (~(this.sampler.read(clear) ^ IEV) & IS & clear) this.sampler.request();
    this.irq.set((RIS & IE) !== 0);
  }

  private findFunctions(): void {
    this.functions = this.pins.reduce((all, pin, at) => all | (Number(pin.selected) << at), 0);
  }

  /** An access to the whole port says nothing of which pins firmware cares about. */
  private singledOut(mask: number): number {
    return mask === this.allPins ? 0 : mask;
  }

  private checkFloating(mask: number): void {
    for (
      let rest = this.singledOut(mask) & ~this.outputs & ~this.cache.held;
      rest !== 0;
      rest &= rest - 1
    ) {
      const pin = this.pins[lowestBit(rest)];
      const { pad } = pin;
      pin.singledOut = true;
      if (pad.net.reading !== 'z') continue;
      this.part.assume('pad-floating');
      this.part.warn(
        'floating',
        `${pad.name} is read while it floats: it gives ${pad.level} here and anything on the chip; drive it, or set PUEN or PDEN in IOCON ${pad.name}`,
      );
    }
  }

  /** Warns of a write that was meant to move a pin and cannot. */
  private checkIgnored(value: number, mask: number): void {
    const meant = (this.singledOut(mask) | (mask & this.values.DIR)) & ~this.outputs;
    const lost = (value ^ this.sampler.read(meant)) & meant;
    if (lost === 0) return;
    const { pad, selected, functionName } = this.pins[lowestBit(lost)];
    const why = selected
      ? `${functionName} has the pin; clear FUNC in IOCON ${pad.name}`
      : `it is an input, and DATA keeps no value for later; set its bit in ${this.part.name} DIR first`;
    this.part.warn(selected ? 'function' : 'input', `write to ${pad.name} ignored: ${why}`);
  }
}
