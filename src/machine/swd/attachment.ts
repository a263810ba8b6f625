import { BP_COMP, BP_CTRL, DWT_COMPARATOR, DWT_STRIDE } from '../../chip/coresight/registers.js';
import { SwdPort } from '../../chip/coresight/swd/swd-port.js';
import { BP_BASE, DWT_BASE } from '../../chip/memory-map.js';
import type { Level } from '../../chip/pads/net.js';
import { masksOf } from '../../chip/registers/spec.js';
import type { Pacer } from '../../host/pacer.js';
import type { Target } from '../../debug/target.js';
import type { Pins } from './bitbang.js';

/** A packet takes about this long with SWCLK at a tenth of the crystal. Any step fits in it. */
const PACKET_CYCLES = 512;
/** How long a probe that stops in mid-packet may keep the chip waiting. */
const LONGEST_HOLD_MS = 20;

/** An outside probe's hold on the chip, from its first use of a pin until `detach`. */
export class Attachment implements Pins {
  private readonly port: SwdPort;
  private resetAsserted = false;
  private wasRunning: boolean;
  private endHold: (() => void) | undefined;

  constructor(
    private readonly target: Target,
    private readonly pacer: Pacer,
  ) {
    const { control, chip } = target;
    this.wasRunning = control.running && !control.stepping;
    // A gdb that waits for a stop would never hear of one. To the firmware this is no time at all.
    control.interrupt({ reason: 'interrupt' });
    if (this.wasRunning) control.resume();
    control.attachProbe();
    this.port = new SwdPort(chip);
    this.port.packetEnded.on(() => this.letChipMove());
  }

  output(): Level | undefined {
    return this.port.output;
  }

  clock(level: Level | undefined): void {
    this.port.clock(level);
  }

  setReset(asserted: boolean): void {
    if (asserted === this.resetAsserted) return;
    this.resetAsserted = asserted;
    const pin = 'SOFTRESETn';
    this.target.board.stimulate(
      asserted ? { action: 'drive', pin, level: 0 } : { action: 'release', pin },
    );
    this.letChipMove();
  }

  /**
   * Call before waiting for the probe. It asks for each bit of a packet in turn, and at full speed
   * each answer would wait for a whole slice of the run, so the slices are kept between packets.
   */
  awaitProbe(): void {
    if (!this.port.inPacket || !this.wasRunning || this.pacer.speed !== Infinity) return;
    if (this.endHold !== undefined) return;
    let release: (() => void) | undefined;
    // Behind the slice that the last packet has asked for, or a busy probe would starve the chip.
    const start = setImmediate(() => (release = this.pacer.hold()));
    const timer = setTimeout(() => release?.(), LONGEST_HOLD_MS);
    this.endHold = () => {
      clearImmediate(start);
      clearTimeout(timer);
      release?.();
      this.endHold = undefined;
    };
  }

  detach(): void {
    this.endHold?.();
    this.setReset(false);
    this.clearComparators();
    this.checkSymbols();
    this.target.control.detachProbe();
  }

  /** A probe expects a step to be over by its next packet, however soon that comes. */
  private letChipMove(): void {
    const { target, pacer } = this;
    this.endHold?.();
    if (target.control.running && !this.wasRunning) this.checkSymbols();
    if (target.control.running) target.advance(target.now + PACKET_CYCLES);
    const { running } = target.control;
    if (running && !this.wasRunning) pacer.restart();
    else if (running) pacer.wake();
    this.wasRunning = running;
  }

  private checkSymbols(): void {
    this.target.loaded.memoryReplaced('what the probe has written');
  }

  private clearComparators(): void {
    const { debugPort } = this.target.chip;
    const { comparators } = this.target.probe;
    debugPort.write(BP_BASE + BP_CTRL.offset, masksOf(BP_CTRL).KEY);
    for (let n = 0; n < comparators.breakpoints; n++)
      debugPort.write(BP_BASE + BP_COMP.offset + n * 4, 0);
    for (let n = 0; n < comparators.watchpoints; n++) {
      debugPort.write(DWT_BASE + DWT_COMPARATOR.FUNCTION.offset + n * DWT_STRIDE, 0);
    }
  }
}
