// The listeners through which the logic analyser sees the chip.
import type { Chip } from '../chip/chip.js';
import type { Reading } from '../chip/pads/net.js';
import type { Pad } from '../chip/pads/pad.js';
import type { CarriedWord } from '../chip/pads/port-pin.js';
import { Exception, FIRST_IRQ, IRQ_NAMES } from '../chip/system/exception-numbers.js';
import type { Target } from '../debug/target.js';
import { Lane } from './lane.js';
import { CONTENDED, FLOATING, NOTHING, WORD_BITS_SHIFT, WORD_DAMAGED } from './protocol.js';

/** What an exception costs the simulator while it is listened to, in pin edges. */
const EXCEPTION_COST = 4;
const TASK_COST = 16;
const MAX_TASK_NAMES = 1024;
const SPI_PINS = ['MISO', 'MOSI', 'SSELA', 'SSELB', 'SSELC', 'SSELD'];

export const WORD_PINS = ['TXD', 'RXD', 'MOSI', 'MISO'];
export const EXCEPTIONS = [
  ...[Exception.NMI, Exception.HardFault, Exception.SVCall, Exception.PendSV, Exception.SysTick],
  ...IRQ_NAMES.map((_, irq) => FIRST_IRQ + irq),
];

/** Records one source into its lanes, while it is listening. */
export abstract class Tap {
  /** They may be swapped for others while it is not listening. */
  lanes: Lane[];
  /** How many more edges it may record. */
  credit = 0;
  /** Whether it has run out, and waits for more. */
  exhausted = false;
  private stop: (() => void) | undefined;

  constructor(
    protected readonly chip: Chip,
    lanes: number,
  ) {
    this.lanes = Array.from({ length: lanes }, () => new Lane());
  }

  /** The tap whose credit this one uses. */
  get payer(): Tap {
    return this;
  }

  get listening(): boolean {
    return this.stop !== undefined;
  }

  /** Set it between runs of the chip. */
  set listening(listening: boolean) {
    if (listening === this.listening) return;
    this.stop?.();
    this.stop = listening ? this.listen() : undefined;
  }

  /** Records the present values, in place of any later ones. */
  abstract sample(): void;

  /** Returns the function that stops it. */
  protected abstract listen(): () => void;

  protected charge(cost: number): void {
    const { payer } = this;
    payer.credit -= cost;
    if (payer.credit >= 0 || payer.exhausted) return;
    payer.exhausted = true;
    this.chip.sim.interruptRun();
  }
}

/** Its lanes are the pin's readings and, for a data pin of the UART or the SSP, its words. */
export class PinTap extends Tap {
  /** Is called once, at the next change. */
  onNextEdge: (() => void) | undefined;
  private readonly port;
  private readonly listener;

  /** `clock` is the tap of SCLK, for the SSP's other pins. */
  constructor(
    chip: Chip,
    readonly pad: Pad,
    private readonly clock: Tap | undefined,
  ) {
    const port = chip.pads.portPins.find((pin) => pin.pad === pad);
    super(chip, WORD_PINS.includes(port?.functionName ?? '') ? 2 : 1);
    this.port = port;
    const options = { active: false, passive: true, busCycles: false };
    this.listener = pad.listen((reading) => this.changed(reading), options);
  }

  /** A listener on any of the SSP's pins keeps it from its fast path, even if that pin is still. */
  override get payer(): Tap {
    return this.clock !== undefined && this.port?.selected ? this.clock : this;
  }

  sample(): void {
    const { now } = this.chip.sim;
    this.lanes[0].set(now, valueOf(this.pad.net.reading));
    this.lanes[1]?.set(now, NOTHING);
  }

  protected listen(): () => void {
    this.listener.active = true;
    const stopWords = this.lanes[1] && this.port?.carried.on((word) => this.carried(word));
    return () => {
      this.listener.active = false;
      stopWords?.();
    };
  }

  private changed(reading: Reading): void {
    this.lanes[0].set(this.chip.sim.instant, valueOf(reading));
    this.charge(1);
    const { onNextEdge } = this;
    this.onNextEdge = undefined;
    onNextEdge?.();
  }

  private carried({ value, bits, cycles, damaged }: CarriedWord): void {
    const { now } = this.chip.sim;
    this.lanes[1].set(
      now - cycles,
      value | (bits << WORD_BITS_SHIFT) | (damaged ? WORD_DAMAGED : 0),
    );
    // Half a cycle parts it from an equal word that follows at once.
    this.lanes[1].set(now - 0.5, NOTHING);
  }
}

export function pinTaps(chip: Chip): PinTap[] {
  const { pads } = chip;
  const clock = new PinTap(chip, pads.function('SCLK').pad, undefined);
  const followers = SPI_PINS.map((name) => pads.function(name).pad);
  return pads.all.map((pad) =>
    pad === clock.pad ? clock : new PinTap(chip, pad, followers.includes(pad) ? clock : undefined),
  );
}

function valueOf(reading: Reading): number {
  return reading === 'z' ? FLOATING : reading === 'x' ? CONTENDED : reading;
}

/** It has a lane for each peripheral's interrupt request, by IRQ. */
export class RequestTap extends Tap {
  /** A bit for each line that has been raised. */
  seen = 0;
  private lines = 0;

  constructor(chip: Chip) {
    super(chip, IRQ_NAMES.length);
  }

  sample(): void {
    this.record(this.chip.nvic.lines, (1 << IRQ_NAMES.length) - 1);
  }

  protected listen(): () => void {
    return this.chip.nvic.linesChanged.on((lines) => {
      this.record(lines, lines ^ this.lines);
      this.charge(1);
    });
  }

  private record(lines: number, changed: number): void {
    this.lines = lines;
    this.seen |= lines;
    for (let rest = changed; rest !== 0; rest &= rest - 1) {
      const irq = 31 - Math.clz32(rest & -rest);
      this.lanes[irq].set(this.chip.sim.now, (lines >> irq) & 1);
    }
  }
}

/** It has a lane for each of `EXCEPTIONS`, high while its handler runs, and then one for the task. */
export class ContextTap extends Tap {
  readonly seen = new Set<number>();
  seenTask = false;
  /** By the values of the task's lane. */
  readonly taskNames: string[] = [];
  private exception = 0;

  constructor(private readonly target: Pick<Target, 'chip' | 'firmware'>) {
    super(target.chip, EXCEPTIONS.length + 1);
  }

  /** Takes away the rows of handlers and tasks, until they next appear. */
  forget(): void {
    this.seen.clear();
    this.seenTask = false;
    this.taskNames.length = 0;
  }

  get taskLane(): Lane {
    return this.lanes[EXCEPTIONS.length];
  }

  sample(): void {
    const { sim, core } = this.chip;
    const { exception } = core.registers.state;
    for (const each of EXCEPTIONS) this.mark(each, 0);
    this.mark((this.exception = exception), 1);
    // A handler counts as part of the task that it has interrupted.
    const task = exception === 0 ? this.task() : Math.max(NOTHING, this.taskLane.valueAt(sim.now));
    this.taskLane.set(sim.now, task);
  }

  protected listen(): () => void {
    return this.chip.core.exceptions.changed.on(({ exception }) => {
      this.mark(this.exception, 0);
      this.mark((this.exception = exception), 1);
      if (exception === 0) this.taskLane.set(this.chip.sim.now, this.task());
      this.charge(EXCEPTION_COST);
    });
  }

  private mark(exception: number, running: 0 | 1): void {
    const index = EXCEPTIONS.indexOf(exception);
    if (index < 0) return;
    if (running) this.seen.add(exception);
    this.lanes[index].set(this.chip.sim.now, running);
  }

  private task(): number {
    const { chip, taskNames } = this;
    if (chip.core.registers.state.stack !== 'process') return NOTHING;
    this.charge(TASK_COST);
    const name = this.target.firmware.tasks.current(chip.backdoor)?.name;
    if (name === undefined) return NOTHING;
    this.seenTask = true;
    const index = taskNames.indexOf(name);
    if (index >= 0) return index;
    return taskNames.length < MAX_TASK_NAMES ? taskNames.push(name) - 1 : NOTHING;
  }
}
