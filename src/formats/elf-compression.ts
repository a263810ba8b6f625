// Debug sections that were compressed by -gz or --compress-debug-sections.
import { createRequire } from 'node:module';
import { ByteReader } from './byte-reader.js';
import { InputError } from './input-error.js';
import { formatSize } from './quantity.js';

const MAX_SECTION_SIZE = 256 * 1024 * 1024;
const ELFCOMPRESS_ZLIB = 1;
const ELFCOMPRESS_ZSTD = 2;

type Decompress = (bytes: Uint8Array, options: { maxOutputLength: number }) => Uint8Array;

/** Node has Zstandard from 22.15 on. */
interface Zlib {
  readonly inflateSync: Decompress;
  readonly zstdDecompressSync?: Decompress;
}

/** The `gnu` style is the older one, of sections named .zdebug_*. */
export function decompressSection(
  packed: Uint8Array,
  name: string,
  style: 'standard' | 'gnu',
): Uint8Array {
  const reader = new ByteReader(packed, name);
  const { method, size } = style === 'gnu' ? readGnuHeader(reader) : readHeader(reader);
  if (size > MAX_SECTION_SIZE) {
    throw new InputError(`${name} may unpack to no more than ${formatSize(MAX_SECTION_SIZE)}`);
  }
  const decompress = decompressorFor(method);
  if (decompress === undefined) {
    const how =
      method === ELFCOMPRESS_ZSTD ? 'Zstandard, which needs Node 22.15' : 'an unknown method';
    throw new InputError(
      `${name} is compressed with ${how}; build with -gz=zlib, or run arm-none-eabi-objcopy --decompress-debug-sections`,
    );
  }
  try {
    const bytes = decompress(reader.bytes(reader.remaining), { maxOutputLength: size + 1 });
    if (bytes.length === size) return bytes;
  } catch {
    // Reported below, like data of the wrong length.
  }
  throw reader.damaged('its compressed data cannot be unpacked');
}

function readHeader(reader: ByteReader): { method: number; size: number } {
  const header = { method: reader.u32(), size: reader.u32() };
  reader.skip(4); // alignment
  return header;
}

/** The letters ZLIB, then a big-endian size of 64 bits. */
function readGnuHeader(reader: ByteReader): { method: number; size: number } {
  const size = reader
    .skip(4)
    .bytes(8)
    .reduce((value, byte) => value * 256 + byte, 0);
  return { method: ELFCOMPRESS_ZLIB, size };
}

/** zlib is loaded on first use, which keeps it out of the start-up time. */
function decompressorFor(method: number): Decompress | undefined {
  const zlib = createRequire(import.meta.url)('node:zlib') as Zlib;
  if (method === ELFCOMPRESS_ZLIB) return zlib.inflateSync;
  return method === ELFCOMPRESS_ZSTD ? zlib.zstdDecompressSync : undefined;
}
