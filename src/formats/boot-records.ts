// The boot ROM's file format. A record is a size in words, an address, the data and a CRC, each
// in 32-bit words; a size of zero ends the file.
import { ByteReader } from './byte-reader.js';
import { crc16Ccitt } from './crc.js';
import { hex } from './hex.js';
import type { Segment } from './image.js';
import { InputError } from './input-error.js';
import { ADDRESS_SPACE, byAddress, lastAtOrBelow } from './ranges.js';

/** The byte that comes first on the UART, for the ROM to measure the baud rate by. */
export const AUTO_BAUD_BYTE = 0x40;

const RAM_SIZE = 0x1000;
/** While the ROM runs at 0, the internal RAM is here. */
const RAM_DURING_BOOT = 0x2000;
/** Size, address and CRC. */
const RECORD_OVERHEAD = 12;
const MAX_RECORDS = 1_000_000;

/** Segments, at the addresses that the program sees, as a boot file. */
export function encodeBootRecords(
  segments: readonly Segment[],
  options: { readonly uart?: boolean } = {},
): Uint8Array {
  const blocks = wholeWords(segments);
  let offset = options.uart ? 1 : 0;
  const size = blocks.reduce((sum, { bytes }) => sum + RECORD_OVERHEAD + bytes.length, offset + 4);
  const file = new Uint8Array(size);
  const view = new DataView(file.buffer);
  if (options.uart) file[0] = AUTO_BAUD_BYTE;
  for (const block of blocks) {
    view.setUint32(offset, block.bytes.length / 4, true);
    view.setUint32(offset + 4, addressDuringBoot(block), true);
    file.set(block.bytes, offset + 8);
    // Unlike the other fields, the CRC has its high byte first.
    view.setUint16(offset + 8 + block.bytes.length, crc16Ccitt(block.bytes), false);
    offset += RECORD_OVERHEAD + block.bytes.length;
  }
  return file;
}

/**
 * A boot file's segments, at the addresses that the program sees. Like the ROM, this reads nothing
 * after the end mark, so a dump of a whole memory will do.
 */
export function decodeBootRecords(file: Uint8Array): Segment[] {
  const reader = new ByteReader(file, 'the boot file');
  if (hasAutoBaudByte(file)) reader.skip(1);
  const segments: Segment[] = [];
  for (;;) {
    const record = `boot record ${segments.length + 1}, at byte ${reader.offset},`;
    if (reader.remaining < 4) {
      throw new InputError('the boot file is cut short: it lacks the zero word that ends it');
    }
    const size = 4 * reader.u32();
    if (size === 0) return segments;
    if (segments.length === MAX_RECORDS) {
      throw new InputError(`a boot file may have up to ${MAX_RECORDS} records`);
    }
    if (size + 8 > reader.remaining) {
      throw new InputError(`${record} claims ${size / 4} words, more than the file holds`);
    }
    const address = reader.u32();
    const bytes = reader.bytes(size);
    const stated = (reader.u8() << 8) | reader.u8();
    reader.skip(2);
    const actual = crc16Ccitt(bytes);
    if (stated !== actual) {
      throw new InputError(`${record} has the CRC ${hex(stated, 4)}, not ${hex(actual, 4)}`);
    }
    segments.push({ address: addressAfterBoot({ address, bytes }, record), bytes });
  }
}

/** Records are whole words, so one byte too many tells a UART's file from a size of 0x40 words. */
export function hasAutoBaudByte(file: Uint8Array): boolean {
  return file.length % 4 === 1 && file[0] === AUTO_BAUD_BYTE;
}

function addressDuringBoot({ address, bytes }: Segment): number {
  if (address + bytes.length <= RAM_SIZE) return address + RAM_DURING_BOOT;
  if (address >= RAM_DURING_BOOT + RAM_SIZE) return address;
  throw new InputError(
    `the image has data at ${hex(Math.max(address, RAM_SIZE))}, ` +
      `but the internal RAM ends at ${hex(RAM_SIZE - 1)}`,
  );
}

function addressAfterBoot({ address, bytes }: Segment, record: string): number {
  const end = address + bytes.length;
  if (address % 4 !== 0)
    throw new InputError(`${record} has the unaligned address ${hex(address)}`);
  if (address >= RAM_DURING_BOOT + RAM_SIZE && end <= ADDRESS_SPACE) return address;
  if (address >= RAM_DURING_BOOT && end <= RAM_DURING_BOOT + RAM_SIZE) {
    return address - RAM_DURING_BOOT;
  }
  throw new InputError(
    `${record} puts ${bytes.length} bytes at ${hex(address)}, where they do not fit; during a boot ` +
      `the internal RAM is at ${hex(RAM_DURING_BOOT)} to ${hex(RAM_DURING_BOOT + RAM_SIZE - 1)}`,
  );
}

/** Pads with zeros to word boundaries. Segments that then touch become one, or padding would win. */
function wholeWords(segments: readonly Segment[]): Segment[] {
  const filled = segments.filter(({ bytes }) => bytes.length > 0);
  const spans: { address: number; end: number }[] = [];
  for (const { address, bytes } of filled.toSorted(byAddress)) {
    const start = Math.floor(address / 4) * 4;
    const end = Math.ceil((address + bytes.length) / 4) * 4;
    const last = spans.at(-1);
    if (last && start <= last.end) last.end = Math.max(last.end, end);
    else spans.push({ address: start, end });
  }
  const blocks = spans.map(({ address, end }) => ({
    address,
    bytes: new Uint8Array(end - address),
  }));
  for (const { address, bytes } of filled) {
    const block = blocks[lastAtOrBelow(blocks, address)];
    block.bytes.set(bytes, address - block.address);
  }
  return blocks;
}
