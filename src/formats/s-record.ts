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

const LAYOUT = { prefixLength: 2, uncounted: 1, sum: 0xff };

interface RecordType {
  readonly kind: 'header' | 'data' | 'count' | 'end';
  readonly addressBytes: number;
}

const TYPES = new Map<string, RecordType>([
  ['S0', { kind: 'header', addressBytes: 2 }],
  ['S1', { kind: 'data', addressBytes: 2 }],
  ['S2', { kind: 'data', addressBytes: 3 }],
  ['S3', { kind: 'data', addressBytes: 4 }],
  ['S5', { kind: 'count', addressBytes: 2 }],
  ['S6', { kind: 'count', addressBytes: 3 }],
  ['S7', { kind: 'end', addressBytes: 4 }],
  ['S8', { kind: 'end', addressBytes: 3 }],
  ['S9', { kind: 'end', addressBytes: 2 }],
]);

/** Files that were joined end to end, each with its own header and end, load as one. */
export function parseSRecords(text: string): RecordFile {
  const builder = new SegmentBuilder(text);
  let entry: number | undefined;
  let dataRecords = 0;
  let complete = false;
  let lastLine = 0;

  for (const line of recordLines(text)) {
    const type = TYPES.get(line.text.slice(0, 2).toUpperCase());
    if (!type) throw lineError(line, `${quote(line.text)} is not an S-record`);
    const bytes = recordBytes(line, LAYOUT);
    if (bytes.length < type.addressBytes) throw lineError(line, 'the record has no whole address');
    const address = bigEndian(bytes.slice(0, type.addressBytes));

    if (type.kind === 'data') {
      builder.add(line, address, bytes.slice(type.addressBytes));
      dataRecords++;
    } else if (type.kind === 'count') {
      if (address !== dataRecords % 256 ** type.addressBytes) {
        throw lineError(line, `it counts ${address} data records, but ${dataRecords} came before`);
      }
    } else {
      if (type.kind === 'end') entry ??= address;
      dataRecords = 0;
    }
    // With no entry point to state, some tools finish with the count.
    complete = type.kind === 'end' || type.kind === 'count';
    lastLine = line.number;
  }
  if (!complete) {
    throw new InputError(`the file is cut short: no S7, S8 or S9 record follows line ${lastLine}`);
  }
  return { segments: builder.finish(), entry };
}
