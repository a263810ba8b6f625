import type { Chip } from '../chip/chip.js';
import type { Listener } from '../chip/pads/net.js';
import {
  Exception,
  exceptionName,
  FIRST_IRQ,
  IRQ_NAMES,
} from '../chip/system/exception-numbers.js';
import { type Rewrite, type VcdSignal, type VcdValue, VcdWriter } from '../formats/vcd.js';

interface Probe extends VcdSignal {
  read(): VcdValue;
}

interface WaveformOptions {
  /** With false, the external bus's pins keep their idle levels. */
  readonly busCycles?: boolean;
  readonly rewrite?: Rewrite;
}

/** Everything that IPSR can hold; 0 is thread mode. */
const EXCEPTIONS = [
  ...[0, Exception.NMI, Exception.HardFault, Exception.SVCall, Exception.PendSV, Exception.SysTick],
  ...IRQ_NAMES.map((_, irq) => FIRST_IRQ + irq),
];

/**
 * Streams the pins, the interrupt lines and the active exception to a sink, as a VCD.
 * Every signal is one bit wide, because sigrok and PulseView stop reading at a wider one.
 */
export class Waveforms {
  private readonly probes: Probe[] = [];
  private readonly writer: VcdWriter;
  private readonly listeners: Listener[];
  private readonly unsubscribers: (() => void)[];
  /** The file's time, and how far it is ahead of the chip's: a file cannot go back. */
  private fileTime: number;
  private lead = 0;
  /** Where a restore or a replay left the chip. It is written once the chip runs on from there. */
  private landing: { time: number; values: VcdValue[] } | undefined;
  private closed = false;

  constructor(
    private readonly chip: Chip,
    sink: (text: string) => void,
    { busCycles = true, rewrite }: WaveformOptions = {},
  ) {
    const { sim, nvic, core } = chip;
    const pins = chip.pads.all.map((pad) => ({
      pad,
      index: this.add('pins', pad.name, () => (busCycles ? pad : pad.net).reading),
    }));
    const lines = IRQ_NAMES.map((name, irq) =>
      this.add('interrupts', `irq_${name}`, () => (nvic.lines >> irq) & 1),
    );
    const exceptions = EXCEPTIONS.map((exception) =>
      this.add('active', `in_${exceptionName(exception)}`, () =>
        Number(core.registers.state.exception === exception),
      ),
    );

    this.fileTime = sim.now;
    this.writer = new VcdWriter(sink, {
      frequency: sim.crystalHz,
      scope: 'rc10001',
      signals: this.probes.map((probe) => ({ ...probe, initial: probe.read() })),
      startCycle: sim.now,
      rewrite,
    });
    this.listeners = pins.map(({ pad, index }) =>
      pad.listen((reading) => this.record(index, reading), {
        active: !sim.replaying,
        passive: true,
        busCycles,
      }),
    );
    this.unsubscribers = [
      nvic.linesChanged.on(() => this.sample(lines)),
      core.exceptions.changed.on(() => this.sample(exceptions)),
      sim.state.restored.on(() => this.land()),
      sim.replayingChanged.on((replaying) => {
        for (const listener of this.listeners) listener.active = !replaying;
        this.land();
      }),
    ];
  }

  /** Hands the sink a complete file up to the present, as when the chip halts. */
  flush(): void {
    if (this.closed) return;
    const { sim } = this.chip;
    const stillThere = sim.replaying || this.landing?.time === sim.now;
    this.writer.end(stillThere ? this.fileTime : this.stamp());
  }

  /** Writes the final time and lets go of the chip. */
  close(): void {
    this.flush();
    this.closed = true;
    for (const listener of this.listeners) listener.active = false;
    for (const unsubscribe of this.unsubscribers) unsubscribe();
  }

  private add(group: string, name: string, read: () => VcdValue): number {
    return this.probes.push({ group, name, read }) - 1;
  }

  private sample(indexes: readonly number[]): void {
    for (const index of indexes) this.record(index, this.probes[index].read());
  }

  private record(index: number, value: VcdValue): void {
    const { replaying, running, instant } = this.chip.sim;
    if (replaying) return;
    // Written after the value that it replaces, at the same time, it would make a pulse of no width.
    if (running && this.landing?.time === instant) this.landing.values[index] = value;
    else this.writer.change(index, this.stamp(), value);
  }

  private land(): void {
    const { now, replaying } = this.chip.sim;
    this.landing = replaying ? undefined : { time: now, values: this.probes.map((p) => p.read()) };
  }

  /** The file's time for what happens now. */
  private stamp(): number {
    if (this.landing !== undefined) {
      const { time, values } = this.landing;
      this.landing = undefined;
      if (time + this.lead < this.fileTime) this.lead = Math.floor(this.fileTime) + 1 - time;
      this.fileTime = time + this.lead;
      values.forEach((value, index) => this.writer.change(index, this.fileTime, value));
    }
    return (this.fileTime = Math.max(this.fileTime, this.chip.sim.instant + this.lead));
  }
}
