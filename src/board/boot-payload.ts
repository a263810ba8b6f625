import type { AddressRange } from '../chip/bus/marks.js';
import { INTERNAL_SIZE } from '../chip/memory-map.js';
import { decodeBootRecords, encodeBootRecords, hasAutoBaudByte } from '../formats/boot-records.js';
import { withContext } from '../formats/error-context.js';
import { type Image, type ImageOptions, parseImage } from '../formats/image.js';
import { InputError } from '../formats/input-error.js';

/** An image in any format, or a file of boot records. */
export interface BootFile extends ImageOptions {
  readonly bytes: Uint8Array;
  /** The image, if it has been parsed already. */
  readonly image?: Image;
}

/** Where a record's data goes during the boot, and where in the records it lies. */
interface RecordSpan extends AddressRange {
  readonly offset: number;
}

export interface BootPayload {
  /** Absent for a file that was records already. */
  readonly image?: Image;
  /** Without the UART's first byte. Their CRCs are unchecked: that is for the ROM to do. */
  readonly records: Uint8Array;
  readonly spans: readonly RecordSpan[];
}

const HEADER_SIZE = 8;
const CRC_SIZE = 4;
/** The limit is 256 MiB, in words, which is less than the first word of any text or ELF file. */
const LARGEST_RECORD = 1 << 26;

export function readBootPayload(file: BootFile): BootPayload {
  const bare = file.bytes.subarray(hasAutoBaudByte(file.bytes) ? 1 : 0);
  if (file.image === undefined && file.base === undefined && beginsWithRecord(bare)) {
    return { records: bare, spans: withContext(file.name, () => spansOf(bare)) };
  }
  const image = file.image ?? parseImage(file.bytes, file);
  const records = withContext(file.name, () => encodeBootRecords(image.segments));
  return { image, records, spans: spansOf(records) };
}

/** A raw image cannot pass for records: its second word is a reset vector, which is odd. */
function beginsWithRecord(bytes: Uint8Array): boolean {
  if (bytes.length < HEADER_SIZE) return false;
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  const [words, address] = [view.getUint32(0, true), view.getUint32(4, true)];
  const plausible = address < 0x1_0000 || address >= INTERNAL_SIZE;
  return words > 0 && words <= LARGEST_RECORD && address % 4 === 0 && plausible;
}

function spansOf(records: Uint8Array): RecordSpan[] {
  const view = new DataView(records.buffer, records.byteOffset, records.length);
  const spans: RecordSpan[] = [];
  for (let at = 0; at + 4 <= records.length;) {
    const length = 4 * view.getUint32(at, true);
    if (length === 0) return spans;
    const offset = at + HEADER_SIZE;
    if (offset + length + CRC_SIZE > records.length) break;
    spans.push({ address: view.getUint32(at + 4, true), length, offset });
    at = offset + length + CRC_SIZE;
  }
  // The ROM would wait for ever for the rest of a truncated file. The decoder says what is missing.
  decodeBootRecords(records);
  throw new InputError('the boot file is cut short');
}
