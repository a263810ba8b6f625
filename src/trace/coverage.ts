import type { Chip } from '../chip/chip.js';
import { Flow, type Observer } from '../chip/cpu/hooks.js';
import type { LineTable } from '../formats/dwarf-lines.js';
import { Dwarf } from '../formats/dwarf.js';
import type { Image } from '../formats/image.js';
import { InputError } from '../formats/input-error.js';
import type { Coverage } from '../formats/lcov.js';
import { RangeIndex } from '../formats/ranges.js';
import { type CountedSection, countedSections } from './coverage-code.js';
import { sourceCoverage } from './coverage-lines.js';
import type { Traced } from './traced.js';

/** Counts each instruction of the image that is loaded when it is made. */
export class CoverageRecorder implements Observer {
  /** Ends the counting. What has been counted can still be collected. */
  readonly stop: () => void;
  private readonly chip: Chip;
  private readonly image: Image;
  private readonly lines: LineTable;
  private readonly sections: RangeIndex<CountedSection>;
  /** The section that was run last, which saves a search for nearly every instruction. */
  private recent: CountedSection;
  /** False while the boot ROM, or a program that a debugger has loaded, is in the image's place. */
  private loaded = true;

  /** Throws an InputError if there is no image, or it has no line information. */
  constructor({ chip, firmware, control }: Traced) {
    const { image } = firmware;
    if (image === undefined) {
      throw new InputError('coverage needs an image; name an ELF file that was built with -g');
    }
    this.chip = chip;
    this.image = image;
    this.lines = new Dwarf(image).allLines();
    this.sections = new RangeIndex(countedSections(image));
    if (this.lines.rows.length === 0 || this.sections.sorted.length === 0) {
      throw new InputError(
        'coverage needs line information, and the image has none; use an ELF file that was built with -g and not stripped',
      );
    }
    this.recent = this.sections.sorted[0];
    const checkLoaded = (): void => {
      const loaded = firmware.image === image && chip.syscon.ramAtZero;
      if (loaded !== this.loaded) chip.core.flushCounts();
      this.loaded = loaded;
    };
    const removers = [
      chip.core.observe(this),
      control.resuming.on(checkLoaded),
      chip.core.exceptions.changed.on(({ kind }) => kind === 'reset' && checkLoaded()),
    ];
    this.stop = () => removers.forEach((remove) => remove());
  }

  retired(address: number, _next: number, flow: Flow): void {
    this.retiredMany(address, 1, flow === Flow.Next ? 0 : 1);
  }

  retiredMany(address: number, times: number, taken: number): void {
    if (!this.loaded) return;
    if ((address - this.recent.address) >>> 0 >= this.recent.size) {
      const section = this.sections.at(address);
      if (section === undefined) return;
      this.recent = section;
    }
    const index = (address - this.recent.address) >>> 1;
    this.recent.times[index] += times;
    this.recent.taken[index] += taken;
  }

  /** The counts so far, for every source file that the image names. */
  collect(): Coverage {
    this.chip.core.flushCounts();
    return sourceCoverage(this.sections, this.image.symbols, this.lines);
  }
}
