import { Emitter } from './emitter.js';

/** Something that the chip would silently ignore or get wrong. */
export interface Warning {
  /** Names the kind of mistake, such as `UART.gated`. */
  readonly topic: string;
  /** What happened, and the remedy. */
  readonly message: string;
  /** The instruction responsible; absent when a debugger was. */
  readonly pc: number | undefined;
  /** Set if the debugger was doing what the halted firmware had asked of it. */
  readonly forFirmware?: true;
}

/** Stops runaway firmware from flooding the log. */
const PLACES_PER_TOPIC = 8;

export class Warnings {
  readonly raised = new Emitter<Warning>();
  /** Where the firmware is. The chip sets this. */
  locate: () => number | undefined = () => undefined;
  /** Sees each warning first. It is not raised if this says that it has been dealt with. */
  intercept: (warning: Warning) => boolean = () => false;
  readonly forgotten = new Emitter();
  private readonly places = new Map<string, Set<number | undefined>>();

  /** Warns once for each instruction that makes the mistake, up to `limit` instructions. */
  warn(topic: string, message: string, limit = PLACES_PER_TOPIC): void {
    const places = this.places.get(topic) ?? new Set();
    const pc = this.locate();
    if (places.size >= limit || places.has(pc)) return;
    this.places.set(topic, places.add(pc));
    const warning = { topic, message, pc };
    if (!this.intercept(warning)) this.raised.emit(warning);
  }

  /** Warns once of a request that the firmware has halted to make, as by semihosting. */
  warnOfRequest(topic: string, message: string): void {
    if (this.places.has(topic)) return;
    this.places.set(topic, new Set());
    this.raised.emit({ topic, message, pc: undefined, forFirmware: true });
  }

  /** Lets every warning be given again, as when new firmware is loaded. */
  forget(): void {
    this.places.clear();
    this.forgotten.emit();
  }
}
