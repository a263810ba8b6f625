import type { Chip } from '../chip/chip.js';
import { Flow, type Observer } from '../chip/cpu/hooks.js';
import { Dwarf } from '../formats/dwarf.js';
import { InputError } from '../formats/input-error.js';
import { type Coverage, mergeCoverage } from '../formats/lcov.js';
import { type AddressRange, contains, RangeIndex } from '../formats/ranges.js';
import type { Firmware, KnownImage } from '../program/firmware.js';
import { matchImage } from '../program/match.js';
import { sharedCodeOf } from '../program/shared-code.js';
import { printable } from '../program/source-place.js';
import { type CountedSection, countedSections } from './coverage-code.js';
import { sourceCoverage } from './coverage-lines.js';
import type { Traced } from './traced.js';

const NO_IMAGE = 'coverage needs an image; name an ELF file that was built with -g';
const NO_LINES =
  'coverage needs line information, and the image has none; use an ELF file that was built with -g and not stripped, or give one as --symbols';

interface CountedImage extends KnownImage {
  readonly dwarf: Dwarf;
  readonly sections: RangeIndex<CountedSection>;
  /** The functions that share their addresses with other code. */
  readonly leftOut: Set<AddressRange>;
}

/** Counts each instruction of the firmware's images. A file's counts are those of its latest build. */
export class CoverageRecorder implements Observer {
  /** Ends the counting. What has been counted can still be collected. */
  readonly stop: () => void;
  private readonly chip: Chip;
  private readonly firmware: Firmware;
  /** By the file's name. An image that has left the chip keeps its counts. */
  private readonly counted = new Map<string, CountedImage>();
  /** The images that are on the chip. None is while the boot ROM runs. */
  private active: readonly CountedImage[] = [];
  /** The section that was run last, which saves a search for nearly every instruction. */
  private recent: CountedSection | undefined;

  /** Throws an InputError if no image has line information. */
  constructor(
    { chip, firmware }: Traced,
    private readonly warn: (message: string) => void = () => {},
  ) {
    this.chip = chip;
    this.firmware = firmware;
    const problems = firmware.images.flatMap((known) => this.add(known) ?? []);
    if (this.counted.size === 0)
      throw new InputError(problems.at(0) ?? (firmware.extent.length > 0 ? NO_LINES : NO_IMAGE));
    for (const problem of problems) warn(problem);
    this.leaveOutSharedCode();
    this.activate();
    const removers = [
      chip.core.observe(this),
      firmware.changed.on(() => this.imagesChanged()),
      chip.sim.state.restored.on(() => this.activate()),
      chip.core.exceptions.changed.on(({ kind }) => kind === 'reset' && this.activate()),
    ];
    this.stop = () => removers.forEach((remove) => remove());
  }

  retired(address: number, _next: number, flow: Flow): void {
    this.retiredMany(address, 1, flow === Flow.Next ? 0 : 1);
  }

  retiredMany(address: number, times: number, taken: number): void {
    const section =
      this.recent && contains(this.recent, address) ? this.recent : this.find(address);
    if (section === undefined) return;
    const index = (address - section.address) >>> 1;
    section.times[index] += times;
    section.taken[index] += taken;
  }

  /** The counts so far, for every source file that the images name. */
  collect(): Coverage {
    this.chip.core.flushCounts();
    const each = [...this.counted.values()].map(({ sections, image, dwarf, leftOut }) =>
      sourceCoverage(sections, image.symbols, dwarf, leftOut),
    );
    return each.length === 1 ? each[0] : mergeCoverage(each);
  }

  private find(address: number): CountedSection | undefined {
    for (const { sections, verified, image } of this.active) {
      const section = sections.at(address);
      if (section === undefined) continue;
      if (verified) return (this.recent = section);
      // Other code may be running in this image's place, and must not count for its lines.
      const code = this.firmware.functionAt(address);
      if (code !== undefined && code === image.symbols.functionAt(address)) return section;
    }
    return undefined;
  }

  private imagesChanged(): void {
    this.chip.core.flushCounts();
    for (const known of this.firmware.images) {
      const problem = this.add(known);
      if (problem !== undefined) this.warn(problem);
    }
    this.leaveOutSharedCode();
    this.activate();
  }

  /** Counts come late and by address, so they cannot be told apart where code is swapped. */
  private leaveOutSharedCode(): void {
    const { images } = this.firmware;
    for (const known of images) {
      const leftOut = this.counted.get(known.name)?.leftOut;
      if (leftOut === undefined) continue;
      const shared = sharedCodeOf(known, images);
      const found = known.image.symbols.functions.filter(
        (each) => shared.overlaps(each) && !leftOut.has(each),
      );
      if (found.length === 0) continue;
      for (const each of found) leftOut.add(each);
      this.warn(
        `${known.name}: the coverage leaves out functions that share their addresses with other code, as overlays do, such as ${printable(found[0].sourceName)}`,
      );
    }
  }

  /** Gives the reason if the image cannot be counted. */
  private add(known: KnownImage): string | undefined {
    const { name, image } = known;
    const before = this.counted.get(name);
    if (before?.image === image) return void this.counted.set(name, { ...before, ...known });
    this.counted.delete(name);
    const sameCode = before && matchImage(image, before.image.segments).kind === 'same';
    const sections = sameCode ? before.sections : new RangeIndex(countedSections(image));
    try {
      const dwarf = new Dwarf(image);
      if (dwarf.allLines().rows.length === 0 || sections.sorted.length === 0)
        return `${name}: ${NO_LINES}`;
      this.counted.set(name, { ...known, dwarf, sections, leftOut: new Set() });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      return `${name}: ${error.message}`;
    }
    if (before && !sameCode) this.warn(`${name} is another build, so its coverage starts afresh`);
    return undefined;
  }

  private activate(): void {
    const { chip, firmware, counted } = this;
    chip.core.flushCounts();
    const onChip = chip.syscon.ramAtZero ? firmware.images : [];
    this.active = onChip.flatMap(({ name }) => counted.get(name) ?? []);
    this.recent = undefined;
  }
}
