import { architectureWarnings } from './arm-attributes.js';
import { ByteReader, StringTable } from './byte-reader.js';
import { decompressSection } from './elf-compression.js';
import { hex } from './hex.js';
import type { Image, Segment } from './image-contents.js';
import { InputError } from './input-error.js';
import { ADDRESS_SPACE, endOf } from './ranges.js';
import {
  type Mapping,
  type NamedRange,
  type SymbolDefinition,
  SymbolTable,
  withoutThumbBit,
} from './symbols.js';

const HEADER_SIZE = 52;
const PROGRAM_HEADER_SIZE = 32;
const SECTION_HEADER_SIZE = 40;
const SYMBOL_SIZE = 16;

const EM_ARM = 40;
const ET_REL = 1;
const ET_CORE = 4;
const PT_LOAD = 1;
const PT_INTERP = 3;
const SHT_NULL = 0;
const SHT_SYMTAB = 2;
const SHT_NOBITS = 8;
const SHT_ARM_ATTRIBUTES = 0x70000003;
const SHF_WRITE = 0x1;
const SHF_ALLOC = 0x2;
const SHF_EXECINSTR = 0x4;
const SHF_COMPRESSED = 0x800;
const SHN_UNDEF = 0;
const STT_OBJECT = 1;
const STT_FUNC = 2;

const MACHINES: Readonly<Record<number, string>> = {
  3: 'x86',
  8: 'MIPS',
  20: 'PowerPC',
  21: '64-bit PowerPC',
  62: 'x86-64',
  83: 'AVR',
  94: 'Xtensa',
  105: 'MSP430',
  183: '64-bit Arm (AArch64)',
  243: 'RISC-V',
};
const BINDINGS = ['local', 'global', 'weak'] as const;
const MAPPINGS: Readonly<Record<string, Mapping['content']>> = { t: 'thumb', a: 'arm', d: 'data' };
const REBUILD = 'build it with arm-none-eabi-gcc -mcpu=cortex-m0 -mthumb';

interface Section extends NamedRange {
  readonly type: number;
  readonly flags: number;
  readonly link: number;
  readonly bytes: Uint8Array;
}

export function isElf(file: Uint8Array): boolean {
  return file[0] === 0x7f && file[1] === 0x45 && file[2] === 0x4c && file[3] === 0x46;
}

export function parseElf(file: Uint8Array): Image {
  const header = new ByteReader(slice(file, 0, HEADER_SIZE, 'the ELF header'), 'the ELF header');
  checkTarget(header);
  const entry = header.skip(4).u32();
  const programOffset = header.u32();
  const sectionOffset = header.u32();
  header.skip(6);
  const programHeaders = table(file, programOffset, header, PROGRAM_HEADER_SIZE, 'program header');
  const sectionHeaders = table(file, sectionOffset, header, SECTION_HEADER_SIZE, 'section header');

  const segments = readSegments(file, programHeaders);
  const sections = readSections(file, sectionHeaders, header.u16());
  const { definitions, mappings } = readSymbols(sections);
  const has = (content: string): boolean => mappings.some((found) => found.content === content);
  if (has('arm') && !has('thumb')) {
    throw new InputError(`it holds Arm-state code, and a Cortex-M0 runs only Thumb; ${REBUILD}`);
  }
  const attributes = sections.find((section) => section.type === SHT_ARM_ATTRIBUTES);

  return {
    format: 'elf',
    segments: segments.flatMap((segment) => withoutHeaders(segment, file, sections)),
    entry,
    symbols: new SymbolTable(definitions, mappings),
    allocated: sections
      .filter(({ flags, size }) => flags & SHF_ALLOC && size > 0)
      .map(({ name, address, size, flags }) => ({
        name,
        address,
        size,
        executable: (flags & SHF_EXECINSTR) !== 0,
        writable: (flags & SHF_WRITE) !== 0,
      })),
    warnings: attributes ? architectureWarnings(attributes.bytes) : [],
    section: sectionFinder(sections),
  };
}

/** Reads the header up to e_machine. These fields are at the same place in every kind of ELF. */
function checkTarget(header: ByteReader): void {
  const is64Bit = header.skip(4).u8() !== 1;
  const bigEndian = header.u8() !== 1;
  const half = (): number => (bigEndian ? (header.u8() << 8) | header.u8() : header.u16());
  header.skip(10);
  const type = half();
  const machine = half();
  if (machine !== EM_ARM) {
    const target = MACHINES[machine] ?? `machine type ${machine}`;
    throw new InputError(`this ELF file is for ${target}, not for a Cortex-M0; ${REBUILD}`);
  }
  if (is64Bit) throw new InputError(`this is a 64-bit ELF file; ${REBUILD}`);
  if (bigEndian) {
    throw new InputError('this ELF file is big-endian; build it without -mbig-endian');
  }
  if (type === ET_REL) throw new InputError('this is an object file; link it into a program first');
  if (type === ET_CORE) throw new InputError('this is a core dump, not a program');
}

function slice(file: Uint8Array, offset: number, size: number, what: string): Uint8Array {
  if (size > 0 && offset + size > file.length) {
    throw new InputError(
      `the file is cut short: it has ${file.length} bytes, and ${what} ends at byte ${offset + size}`,
    );
  }
  return file.subarray(offset, offset + size);
}

/** One reader for each entry of a table. `header` is at the table's entry size and count. */
function table(
  file: Uint8Array,
  offset: number,
  header: ByteReader,
  leastEntrySize: number,
  what: string,
): ByteReader[] {
  const entrySize = header.u16();
  const count = header.u16();
  if (count > 0 && entrySize < leastEntrySize) throw header.damaged(`its ${what}s are too small`);
  const subject = `the ${what} table`;
  const entries = new ByteReader(slice(file, offset, count * entrySize, subject), subject);
  return Array.from({ length: count }, () => entries.take(entrySize));
}

function readSegments(file: Uint8Array, headers: ByteReader[]): Segment[] {
  const segments: Segment[] = [];
  let total = 0;
  for (const header of headers) {
    const type = header.u32();
    const offset = header.u32();
    // The physical address: start-up code copies .data from there to its virtual one.
    const address = header.skip(4).u32();
    const size = header.u32();
    if (type === PT_INTERP) throw new InputError(`this is a program for Linux; ${REBUILD}`);
    if (type !== PT_LOAD || size === 0) continue;
    segments.push({ address, bytes: slice(file, offset, size, `the segment for ${hex(address)}`) });
    total += size;
    if (address + size > ADDRESS_SPACE) throw header.damaged('a segment runs past 0xffffffff');
    // Segments share few bytes, if any. Without this, a small file could take hours to load.
    if (total > 2 * file.length) throw header.damaged('its segments repeat the same bytes');
  }
  return segments;
}

/** GNU ld puts the file's own headers in front of a program that is linked a little above a page. */
function withoutHeaders(segment: Segment, file: Uint8Array, sections: Section[]): Segment[] {
  const { address, bytes } = segment;
  if (bytes.byteOffset !== file.byteOffset || sections.length === 0) return [segment];
  const start = sections
    .filter((section) => section.flags & SHF_ALLOC && section.bytes.length > 0)
    .reduce(
      (least, section) => Math.min(least, section.bytes.byteOffset - file.byteOffset),
      Infinity,
    );
  return start < bytes.length ? [{ address: address + start, bytes: bytes.subarray(start) }] : [];
}

function readSections(file: Uint8Array, headers: ByteReader[], namesIndex: number): Section[] {
  const unnamed = headers.map((header, index) => {
    const [nameOffset, type, flags, address, offset, size, link] = words(header, 7);
    const fileSize = type === SHT_NOBITS || type === SHT_NULL ? 0 : size;
    const bytes = slice(file, offset, fileSize, `section ${index}`);
    return { nameOffset, type, flags, address, size, link, bytes };
  });
  const nameBytes = namesIndex === SHN_UNDEF ? undefined : unnamed[namesIndex]?.bytes;
  const names = nameBytes && new StringTable(nameBytes, 'the table of section names');
  return unnamed.map((section) => ({ ...section, name: names?.at(section.nameOffset) ?? '' }));
}

function words(reader: ByteReader, count: number): number[] {
  return Array.from({ length: count }, () => reader.u32());
}

function readSymbols(sections: Section[]): {
  definitions: SymbolDefinition[];
  mappings: Mapping[];
} {
  const definitions: SymbolDefinition[] = [];
  const mappings: Mapping[] = [];
  const symtab = sections.find((section) => section.type === SHT_SYMTAB);
  if (!symtab) return { definitions, mappings };

  const reader = new ByteReader(symtab.bytes, 'the symbol table');
  if (symtab.link >= sections.length) throw reader.damaged('its names are missing');
  const names = new StringTable(sections[symtab.link].bytes, 'the table of symbol names');
  while (reader.remaining >= SYMBOL_SIZE) {
    const [nameOffset, value, size] = words(reader, 3);
    const info = reader.u8();
    const type = info & 0xf;
    const sectionIndex = reader.skip(1).u16();
    // Absolute symbols, such as those a linker script assigns, have no section.
    const section = sections.at(sectionIndex);
    if (sectionIndex === SHN_UNDEF || type > STT_FUNC) continue;
    const name = names.at(nameOffset);

    const mapping = /^\$([tad])(\.|$)/.exec(name);
    if (mapping) {
      if (section && section.flags & SHF_ALLOC) {
        mappings.push({ address: value, content: MAPPINGS[mapping[1]] });
      }
    } else if (name !== '') {
      definitions.push({
        name,
        address: type === STT_FUNC ? withoutThumbBit(value) : value,
        size,
        kind: symbolKind(type, size, section),
        binding: BINDINGS[info >> 4] ?? 'global',
        sectionEnd: section ? endOf(section) : value,
      });
    }
  }
  return { definitions, mappings };
}

function symbolKind(
  type: number,
  size: number,
  section: Section | undefined,
): SymbolDefinition['kind'] {
  if (type === STT_FUNC) return 'function';
  if (type === STT_OBJECT) return 'object';
  if (section && section.flags & SHF_EXECINSTR) return 'label';
  // Without optimization, GCC gives a zeroed static variable a size but no type.
  return size > 0 ? 'object' : 'marker';
}

/** Finds sections by name. A compressed one is unpacked when it is first asked for. */
function sectionFinder(sections: Section[]): Image['section'] {
  const unpacked = new Map<string, Uint8Array>();
  return (name) => {
    // Older tools mark a compressed .debug_line by naming it .zdebug_line.
    const oldName = `.z${name.slice(1)}`;
    const section = sections.find((found) => found.name === name || found.name === oldName);
    if (section === undefined) return undefined;
    const style = section.name === oldName ? 'gnu' : 'standard';
    if (style === 'standard' && !(section.flags & SHF_COMPRESSED)) return section.bytes;
    const bytes = unpacked.get(name) ?? decompressSection(section.bytes, name, style);
    unpacked.set(name, bytes);
    return bytes;
  };
}
