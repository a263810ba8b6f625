// A snapshot file. Its integers are little-endian.
//
//   0   "RC10001\x1a"
//   8   the version, in 32 bits
//   12  the size of the body once unpacked, in 32 bits
//   16  the body, as a raw DEFLATE stream: the length of an index in 32 bits, the index as JSON,
//       and then each page that the index lists
//   -4  CRC-32/MPEG-2 of all that comes before it
import { createRequire } from 'node:module';
import type * as Zlib from 'node:zlib';
import { crc32Mpeg2 } from './crc.js';
import { InputError } from './input-error.js';
import { formatSize } from './quantity.js';
import { anyData, dictionary, integer, list, record, text } from './snapshot-shape.js';

const SNAPSHOT_VERSION = 1;
const SNAPSHOT_PAGE_SIZE = 1024;
/** The limit on a file, and on its body once unpacked. */
export const MAX_SNAPSHOT_SIZE = 512 << 20;
const MAX_INDEX_SIZE = 32 << 20;

const MAGIC = 'RC10001\x1a';
const HEADER_SIZE = 16;
const CRC_SIZE = 4;

export interface Snapshot {
  /** The fingerprint of the board. */
  readonly board: Readonly<Record<string, string>>;
  readonly values: Readonly<Record<string, unknown>>;
  /** The pages of each memory, by number. Those left out are blank. */
  readonly memories: ReadonlyMap<string, ReadonlyMap<number, Uint8Array>>;
}

interface Index extends Omit<Snapshot, 'memories'> {
  readonly pages: Readonly<Record<string, readonly number[]>>;
}

export function encodeSnapshot({ board, values, memories }: Snapshot): Uint8Array {
  const pages = Object.fromEntries([...memories].map(([name, each]) => [name, [...each.keys()]]));
  const index = Buffer.from(JSON.stringify({ board, values, pages } satisfies Index));
  const contents = [...memories.values()].flatMap((each) => [...each.values()]);
  const body = Buffer.alloc(
    checkSize(4 + checkIndexSize(index.length) + contents.length * SNAPSHOT_PAGE_SIZE),
  );
  const start = body.writeUInt32LE(index.length) + index.copy(body, 4);
  contents.forEach((page, number) => body.set(page, start + number * SNAPSHOT_PAGE_SIZE));

  const packed = zlib().deflateRawSync(body, { level: 3 });
  const file = Buffer.alloc(HEADER_SIZE + packed.length + CRC_SIZE);
  file.write(MAGIC, 'latin1');
  file.writeUInt32LE(SNAPSHOT_VERSION, 8);
  file.writeUInt32LE(body.length, 12);
  file.set(packed, HEADER_SIZE);
  file.writeUInt32LE(crc32Mpeg2(file.subarray(0, -CRC_SIZE)), file.length - CRC_SIZE);
  return file;
}

export function decodeSnapshot(bytes: Uint8Array): Snapshot {
  const body = unpack(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
  let offset = 4 + checkIndexSize(body.readUInt32LE());
  const { board, values, pages } = parseIndex(body.toString('utf8', 4, offset));
  const count = Object.values(pages).reduce((sum, numbers) => sum + numbers.length, 0);
  if (offset + count * SNAPSHOT_PAGE_SIZE !== body.length)
    throw damaged('its pages do not match its index');
  const nextPage = (): Uint8Array => body.subarray(offset, (offset += SNAPSHOT_PAGE_SIZE));
  const memories = new Map<string, Map<number, Uint8Array>>();
  for (const [name, numbers] of Object.entries(pages))
    memories.set(name, new Map(numbers.map((number) => [number, nextPage()])));
  return { board, values, memories };
}

export function damaged(why: string): InputError {
  return new InputError(`the snapshot is damaged: ${why}`);
}

function unpack(file: Buffer): Buffer {
  if (file.toString('latin1', 0, MAGIC.length) !== MAGIC)
    throw new InputError('this is not a snapshot; "monitor snapshot save FILE" makes one');
  if (file.length < HEADER_SIZE + CRC_SIZE) throw damaged('it is cut short');
  // The checksum comes first, so that a damaged version is not taken for a newer one.
  if (crc32Mpeg2(file.subarray(0, -CRC_SIZE)) !== file.readUInt32LE(file.length - CRC_SIZE))
    throw damaged('its checksum is wrong, so it was cut short or changed');
  const version = file.readUInt32LE(8);
  if (version > SNAPSHOT_VERSION) {
    throw new InputError(
      `the snapshot has version ${version}, and this program reads up to ${SNAPSHOT_VERSION}; update rc10001-gdbserver`,
    );
  }
  const size = checkSize(file.readUInt32LE(12));
  if (version === 0 || size < 4) throw damaged('its header is wrong');
  let body: Buffer;
  try {
    body = zlib().inflateRawSync(file.subarray(HEADER_SIZE, -CRC_SIZE), { maxOutputLength: size });
  } catch {
    throw damaged('it cannot be unpacked to the size that it states');
  }
  if (body.length !== size) throw damaged('it is smaller than it states');
  return body;
}

function parseIndex(json: string): Index {
  let index: unknown;
  try {
    index = JSON.parse(json);
  } catch {
    throw damaged('its index is not JSON');
  }
  const shape = record({
    board: dictionary(text(/^[^\r\n]*$/)),
    values: dictionary(anyData()),
    pages: dictionary(list(integer(0, 2 ** 22))),
  });
  const fault = shape(index);
  if (fault !== undefined) throw damaged(`index${fault}`);
  return index as Index;
}

function checkSize(size: number, limit = MAX_SNAPSHOT_SIZE, what = 'the snapshot'): number {
  if (size <= limit) return size;
  throw new InputError(
    `${what} is too large: it has ${formatSize(size)} unpacked, and the limit is ${formatSize(limit)}`,
  );
}

function checkIndexSize(size: number): number {
  return checkSize(size, MAX_INDEX_SIZE, "the snapshot's index");
}

/** Loaded on first use, which keeps it out of the server's start-up time. */
function zlib(): typeof Zlib {
  return createRequire(import.meta.url)('node:zlib') as typeof Zlib;
}
