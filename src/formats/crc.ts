/** The table of a CRC that takes the high bit first, aligned to the top of 32 bits. */
function makeTable(polynomial: number): Int32Array {
  return Int32Array.from({ length: 256 }, (_, byte) => {
    let crc = byte << 24;
    for (let bit = 0; bit < 8; bit++) crc = crc < 0 ? (crc << 1) ^ polynomial : crc << 1;
    return crc;
  });
}

function update(table: Int32Array, crc: number, bytes: Uint8Array): number {
  for (let i = 0; i < bytes.length; i++) crc = (crc << 8) ^ table[(crc >>> 24) ^ bytes[i]];
  return crc >>> 0;
}

let mpeg2: Int32Array | undefined;
let ccitt: Int32Array | undefined;

/** CRC-32/MPEG-2, as gdb's qCRC wants. Pass the result so far to go on with more bytes. */
export function crc32Mpeg2(bytes: Uint8Array, crc = 0xffffffff): number {
  return update((mpeg2 ??= makeTable(0x04c11db7)), crc, bytes);
}

/** CRC-16/CCITT-FALSE, as in boot records. Pass the result so far to go on with more bytes. */
export function crc16Ccitt(bytes: Uint8Array, crc = 0xffff): number {
  return update((ccitt ??= makeTable(0x1021 << 16)), crc << 16, bytes) >>> 16;
}
