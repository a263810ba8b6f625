import { hex } from './hex.js';
import { InputError } from './input-error.js';
import {
  bigEndian,
  lineError,
  recordBytes,
  type RecordFile,
  recordLines,
  SegmentBuilder,
} from './record-lines.js';
import { quote } from './text.js';

const LAYOUT = { prefixLength: 1, uncounted: 5, sum: 0 };

const DATA = 0;
const END_OF_FILE = 1;
const SEGMENT_BASE = 2;
const SEGMENT_START = 3;
const LINEAR_BASE = 4;
const LINEAR_START = 5;

/** How many data bytes each record type but DATA has. */
const DATA_LENGTHS = [undefined, 0, 2, 4, 2, 4];
const SEGMENT_SIZE = 0x10000;

export function parseIntelHex(text: string): RecordFile {
  const builder = new SegmentBuilder(text);
  let base = 0;
  let segmented = false;
  let entry: number | undefined;
  let endLine: number | undefined;
  let lastLine = 0;

  for (const line of recordLines(text)) {
    if (line.text[0] !== ':') {
      throw lineError(line, `${quote(line.text)} is not an Intel HEX record`);
    }
    const bytes = recordBytes(line, LAYOUT);
    const offset = bytes[0] * 256 + bytes[1];
    const type = bytes[2];
    const data = bytes.slice(3);
    if (endLine !== undefined && type !== END_OF_FILE) {
      throw lineError(
        line,
        `a record follows the end-of-file record; to join two files, delete line ${endLine}`,
      );
    }
    if (type > LINEAR_START) throw lineError(line, `${hex(type, 2)} is not a record type`);
    if (type !== DATA && data.length !== DATA_LENGTHS[type]) {
      throw lineError(line, `a record of type 0${type} must have ${DATA_LENGTHS[type]} data bytes`);
    }
    lastLine = line.number;

    switch (type) {
      case DATA: {
        // An 8086 segment wraps around at 64 KiB; a linear address goes on.
        const wrapped = segmented ? data.splice(SEGMENT_SIZE - offset) : [];
        builder.add(line, base + offset, data);
        builder.add(line, base, wrapped);
        break;
      }
      case END_OF_FILE:
        endLine ??= line.number;
        break;
      case SEGMENT_BASE:
      case LINEAR_BASE:
        segmented = type === SEGMENT_BASE;
        base = bigEndian(data) * (segmented ? 16 : SEGMENT_SIZE);
        break;
      case SEGMENT_START:
        entry = bigEndian(data.slice(0, 2)) * 16 + bigEndian(data.slice(2));
        break;
      case LINEAR_START:
        entry = bigEndian(data);
        break;
    }
  }
  if (endLine === undefined) {
    throw new InputError(`the file is cut short: no end-of-file record follows line ${lastLine}`);
  }
  return { segments: builder.finish(), entry };
}
