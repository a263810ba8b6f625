import { Emitter } from '../../../sim/emitter.js';
import type { Part } from '../../../sim/part.js';
import { type Drive, type Level, Strength } from '../../pads/net.js';
import { Overlay } from '../../pads/overlay.js';
import type { PortPin } from '../../pads/port-pin.js';
import type { PeripheralWiring } from '../peripheral.js';
import { CYCLE_PINS, type Levels } from './access.js';

/** Selects and strobes idle high and ECLK low. The chip lets go of the others. */
function idleLevelOf(name: string): Drive {
  if (name === 'ECLK') return 0;
  return name.endsWith('n') ? 1 : 'z';
}

/**
 * One pin of the bus. Its cycles go on an overlay, so the pin's own GPIO port sees only the idle
 * level. A pin that is wired to another is really driven, since the chip's logic can then see it.
 */
class BusPin {
  readonly overlay: Overlay;
  private readonly idle: Drive;
  private level: Level | undefined;

  constructor(readonly port: PortPin) {
    this.overlay = port.pad.overlay = new Overlay(port.pad, port.output);
    this.idle = idleLevelOf(port.functionName);
  }

  /** The bus has counted a memory's wait cycles already, so it must not see them on EWAIT. */
  get driven(): boolean {
    const { pad, functionName } = this.port;
    return pad.net.drivers.length > pad.drivers.length && functionName !== 'EWAIT';
  }

  get watched(): boolean {
    return this.port.selected && (this.overlay.watched || this.driven);
  }

  get mayWakeChip(): boolean {
    return this.port.selected && (this.overlay.mayWakeChip || this.driven);
  }

  /** Gives true if `notify` must follow. */
  set(wanted: Level | undefined): boolean {
    const level = this.port.selected ? wanted : undefined;
    if (level === this.level) return false;
    this.level = level;
    return this.driven || this.overlay.set(level);
  }

  notify(): void {
    if (this.driven) this.port.output.set(this.level ?? this.idle);
    else this.overlay.notify();
  }

  reset(): void {
    this.port.output.set(this.idle);
  }

  /** Sets the level without telling listeners of an edge. */
  restore(wanted: Level | undefined): void {
    this.level = this.port.selected ? wanted : undefined;
    this.port.output.restore((this.driven ? this.level : undefined) ?? this.idle);
    if (!this.driven) this.overlay.set(this.level);
  }
}

/** The pins on which bus cycles show, and whether anything looks at them. */
export class BusPins {
  /** Fires when `watched` or `mayWakeChip` may have changed. */
  readonly watchedChanged = new Emitter();
  private readonly clock: BusPin;
  private readonly lines: readonly BusPin[];
  private readonly all: readonly BusPin[];

  constructor(part: Part, pin: PeripheralWiring['pin']) {
    this.clock = new BusPin(pin('ECLK'));
    this.lines = CYCLE_PINS.map((name) => new BusPin(pin(name)));
    this.all = [this.clock, ...this.lines];
    for (const each of this.all) {
      const changed = (): void => this.watchedChanged.emit();
      each.overlay.listenersChanged.on(changed);
      // This fires when the pin is wired to another.
      each.port.output.watchedChanged.on(() => each.driven && changed());
      each.port.switched.on(() => {
        if (each.set(undefined)) each.notify();
        changed();
      });
    }
    part.onReset(() => this.all.forEach((each) => each.reset()));
    pullUp(part, pin('EWAIT'));
  }

  get watched(): boolean {
    return this.all.some((pin) => pin.watched);
  }

  get mayWakeChip(): boolean {
    return this.all.some((pin) => pin.mayWakeChip);
  }

  /** ECLK falls, and every pin has its new level before any listener is called. */
  beginCycle(levels: Levels): void {
    const clockFell = this.clock.set(undefined);
    const changed = this.lines.filter((pin, index) => pin.set(levels[index]));
    if (clockFell) this.clock.notify();
    for (const pin of changed) pin.notify();
  }

  raiseClock(): void {
    if (this.clock.set(1)) this.clock.notify();
  }

  restore(levels: Levels, clockHigh: boolean): void {
    this.clock.restore(clockHigh ? 1 : undefined);
    this.lines.forEach((pin, index) => pin.restore(levels[index]));
  }
}

/** The pull-up that the manual asks for on EWAIT. Anything else on the board overrides it. */
function pullUp(part: Part, pin: PortPin): void {
  const resistor = pin.pad.attach("the bus's pull-up", Strength.Holder);
  const level = (): Drive => (pin.selected ? 1 : 'z');
  pin.switched.on(() => resistor.set(level()));
  part.onRestore(() => resistor.restore(level()));
}
