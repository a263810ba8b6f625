import { crc32Mpeg2 } from '../../formats/crc.js';
import { hex } from '../../formats/hex.js';
import { InputError } from '../../formats/input-error.js';
import {
  malformed,
  PacketError,
  parseBytes,
  parseNumber,
  parsePair,
  split,
  toHex,
} from '../fields.js';
import { escapeBinary, PACKET_SIZE, unescapeBinary } from '../framing.js';
import { fillsCache } from '../task-ends.js';
import { type Handlers, type PacketContext, UNSUPPORTED } from './handler.js';

const CRC_CHUNK = 1 << 16;

export const MEMORY_PACKETS: Handlers = {
  m: (context, args) => toHex(read(context, args)),
  // Older LLDB has an x whose reply has no b, so this is only for clients that were offered it.
  x: (context, args) =>
    offersBinaryUpload(context) ? `b${escapeBinary(read(context, args))}` : UNSUPPORTED,
  M: (context, args) => write(context, args, parseBytes),
  X: (context, args) => write(context, args, unescapeBinary),

  qCRC({ target }, args) {
    const [address, length] = parsePair(args);
    let crc = crc32Mpeg2(new Uint8Array());
    for (let done = 0; done < length; done += CRC_CHUNK) {
      const size = Math.min(CRC_CHUNK, length - done);
      const bytes = target.probe.read(address + done, size);
      if (bytes.length < size) throw unreadable(address + done + bytes.length);
      crc = crc32Mpeg2(bytes, crc);
    }
    return `C${crc.toString(16)}`;
  },

  // An external ROM is replaced whole by vFlashDone, so there is nothing to erase.
  vFlashErase: () => 'OK',
  vFlashWrite(context, args) {
    const [address, data] = split(args, ':');
    context.requireControl();
    context.target.loader.writeRom(parseNumber(address), unescapeBinary(data));
    return 'OK';
  },
  vFlashDone(context) {
    context.requireControl();
    context.outsideMove.seen();
    context.target.loader.finishRom();
    return 'OK';
  },
};

/** gdb 16 and later, which take `binary-upload+`, are those that offer `error-message+`. */
export function offersBinaryUpload({ client: { features } }: PacketContext): boolean {
  return features.has('binary-upload+') || features.has('error-message+');
}

/** The readable start of the range: LLDB asks for whole blocks. */
function read(context: PacketContext, args: string): Uint8Array {
  const { target, threads, client, log } = context;
  const [address, length] = parsePair(args);
  context.outsideMove.checkRead(address, length);
  const bytes = target.probe.read(address, Math.min(length, PACKET_SIZE / 2));
  if (bytes.length === 0 && length > 0) throw unreadable(address);
  if (!fillsCache(address, length, client.kind)) return bytes;
  const shown = threads.forUnwinder(address, bytes, client.kind, client.selectedThread);
  const changed = shown.findIndex((byte, index) => byte !== bytes[index]);
  if (changed >= 0 && client.kind === 'lldb' && !client.warnedOfTaskEnds) {
    client.warnedOfTaskEnds = true;
    const word = hex(address + (changed & ~3));
    log.warn(
      `to end its backtraces, LLDB is shown 0 for each task's made-up return address, in "memory read" too; "process plugin packet monitor mdw ${word}" shows the first as it is`,
    );
  }
  return shown;
}

function write(context: PacketContext, args: string, decode: (data: string) => Uint8Array): string {
  const [range, data] = split(args, ':');
  const [address, length] = parsePair(range);
  const bytes = decode(data);
  if (bytes.length !== length) throw malformed();
  context.outsideMove.checkWrite(length);
  const { loader } = context.target;
  if (context.inControl ? loader.write(address, bytes) : loader.writeSecondary(address, bytes))
    return 'OK';
  const rams = context.target.backdoor.regions.filter(({ bank }) => bank.writable);
  const list = rams.map(({ base, bank }) => `${hex(base)}-${hex(base + bank.size - 1)}`).join(', ');
  throw new InputError(
    `a write of ${length} bytes at ${hex(address)} met a bus error; the board has RAM at ${list}`,
  );
}

function unreadable(address: number): PacketError {
  return new PacketError(`there is no memory to read at ${hex(address)}`);
}
