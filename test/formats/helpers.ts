import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import type { LineTable } from '../../src/formats/dwarf-lines.js';
import { Dwarf } from '../../src/formats/dwarf.js';
import { type Image, parseImage, type Segment } from '../../src/formats/image.js';

export function readImage(path: string): Image {
  return parseImage(readFileSync(path), { name: path });
}

export function readLineTable(image: Image): LineTable {
  return new Dwarf(image).allLines();
}

/** Memory as one line for each byte that is not zero, to compare however it is cut up or padded. */
export function flatten(segments: readonly Segment[]): string {
  return segments
    .flatMap(({ address, bytes }) => [...bytes].map((byte, index) => [address + index, byte]))
    .filter(([, byte]) => byte !== 0)
    .sort(([a], [b]) => a - b)
    .join('\n');
}

/** Runs srecord's converter on a file or on bytes. */
export function srecCat(source: string | Uint8Array, options: string): Buffer {
  const [file, input] = typeof source === 'string' ? [source] : ['-', source];
  return execFileSync('srec_cat', [file, ...options.split(' ')], { input, stdio: 'pipe' });
}
