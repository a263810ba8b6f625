/** A number of up to 32 bits, or unknown (`x`) or floating (`z`) in every bit. */
export type VcdValue = number | 'x' | 'z';

export interface VcdSignal {
  readonly name: string;
  /** In bits; default 1. */
  readonly width?: number;
  /** A scope inside the top one. */
  readonly group?: string;
  /** Default `x`. */
  readonly initial?: VcdValue;
}

export interface VcdOptions {
  /** The crystal, in hertz. All times are counts of its cycles, which may end in a half. */
  readonly frequency: number;
  /** The name of the top scope. */
  readonly scope: string;
  readonly signals: readonly VcdSignal[];
  /** When the initial values hold; default 0. */
  readonly startCycle?: number;
  /** Without it, an edge in mid-cycle is rounded if the timescale has no room for one. */
  readonly rewrite?: Rewrite;
}

/** Passes all that the sink has been given through `edit`, in whole lines. False if it cannot. */
export type Rewrite = (edit: (lines: string) => string) => boolean;

const UNITS = ['s', 'ms', 'us', 'ns', 'ps', 'fs'];
/** The finest timescale is 10^-15 s. */
const MAX_EXPONENT = 15;
const CHUNK_SIZE = 64 * 1024;

/** Writes a value change dump (IEEE 1364) to a sink, a chunk at a time. */
export class VcdWriter {
  private readonly frequency: bigint;
  private unitsPerSecond: bigint;
  /** Set for as long as a cycle is one unit, and no edge has needed less. */
  private rewrite: Rewrite | undefined;
  private readonly signals: { readonly id: string; readonly width: number; value: VcdValue }[];
  private cycle: number;
  private pending = '';

  constructor(
    private readonly sink: (text: string) => void,
    options: VcdOptions,
  ) {
    this.frequency = BigInt(options.frequency);
    const exponent = timescaleExponent(this.frequency);
    this.unitsPerSecond = 10n ** BigInt(exponent);
    if (this.unitsPerSecond === this.frequency) this.rewrite = options.rewrite;
    this.cycle = options.startCycle ?? 0;
    this.signals = options.signals.map(({ width = 1, initial = 'x' }, index) => ({
      id: identifier(index),
      width,
      value: fit(initial, width),
    }));

    this.write(timescaleLine(exponent));
    this.writeDeclarations(options);
    this.writeTime();
    this.write('$dumpvars');
    this.signals.forEach((_, index) => this.writeValue(index));
    this.write('$end');
  }

  /**
   * Records a value for the signal at `index` in the options' list, unless it has that value
   * already. Calls must come in order of time.
   */
  change(index: number, cycle: number, value: VcdValue): void {
    const signal = this.signals[index];
    const fitted = fit(value, signal.width);
    if (fitted === signal.value) return;
    this.advanceTo(cycle);
    signal.value = fitted;
    this.writeValue(index);
  }

  /** Hands the sink what is pending. What it then has is a complete file. */
  flush(): void {
    const text = this.pending;
    this.pending = '';
    if (text !== '') this.sink(text);
  }

  /** Marks how long the last values held, which decoders need to finish a frame, and flushes. */
  end(cycle: number): void {
    this.advanceTo(cycle);
    this.flush();
  }

  private writeDeclarations({ scope, signals }: VcdOptions): void {
    this.write(`$scope module ${word(scope)} $end`);
    for (const group of new Set(signals.map((signal) => signal.group))) {
      if (group !== undefined) this.write(`$scope module ${word(group)} $end`);
      signals.forEach((signal, index) => {
        const { id, width } = this.signals[index];
        if (signal.group === group)
          this.write(`$var wire ${width} ${id} ${word(signal.name)} $end`);
      });
      if (group !== undefined) this.write('$upscope $end');
    }
    this.write('$upscope $end');
    this.write('$enddefinitions $end');
  }

  private advanceTo(cycle: number): void {
    if (cycle === this.cycle) return;
    if (cycle < this.cycle) throw new RangeError(`cycle ${cycle} comes after ${this.cycle}`);
    if (this.rewrite !== undefined && cycle % 1 !== 0) this.refine(this.rewrite);
    this.cycle = cycle;
    this.writeTime();
  }

  /** Makes the timescale ten times finer, from the start of the file. */
  private refine(rewrite: Rewrite): void {
    this.rewrite = undefined;
    this.flush();
    const timescale = timescaleLine(timescaleExponent(this.frequency) + 1);
    const edit = (lines: string): string =>
      lines.replace(/^\$timescale .*/m, timescale).replace(/^#[1-9]\d*/gm, '$&0');
    if (rewrite(edit)) this.unitsPerSecond *= 10n;
  }

  /** Worked out from the cycle each time, so that rounding does not add up. */
  private writeTime(): void {
    const scaled = BigInt(this.cycle * 2) * this.unitsPerSecond;
    this.write(`#${(scaled + this.frequency) / (this.frequency * 2n)}`);
  }

  private writeValue(index: number): void {
    const { id, width, value } = this.signals[index];
    const digits = typeof value === 'number' ? value.toString(2) : value;
    this.write(width === 1 ? `${digits}${id}` : `b${digits} ${id}`);
  }

  private write(line: string): void {
    this.pending += `${line}\n`;
    if (this.pending.length >= CHUNK_SIZE) this.flush();
  }
}

function timescaleLine(exponent: number): string {
  const unit = Math.ceil(exponent / 3);
  return `$timescale ${10 ** (3 * unit - exponent)} ${UNITS[unit]} $end`;
}

/** The least n for which a cycle is a whole number of 10^-n s, or the greatest if there is none. */
function timescaleExponent(frequency: bigint): number {
  let exponent = 0;
  while (exponent < MAX_EXPONENT && 10n ** BigInt(exponent) % frequency !== 0n) exponent++;
  return exponent;
}

function fit(value: VcdValue, width: number): VcdValue {
  return typeof value === 'number' ? (value >>> 0) % 2 ** width : value;
}

/** Leaves out `$`, `#` and the like, which simple readers take for keywords and times. */
const ID_CHARACTERS = "!%&'()*+,-./:;<=>?@ACDEFGIJKMNOPQTVY[]^_acdefgijkmnopqtvy{|}~";

function identifier(index: number): string {
  const base = ID_CHARACTERS.length;
  const last = ID_CHARACTERS[index % base];
  return index < base ? last : identifier(Math.floor(index / base) - 1) + last;
}

/** A name ends at white space, and `$` starts a keyword. */
function word(name: string): string {
  return name.replace(/[^!-~]|\$/g, '_') || '_';
}
