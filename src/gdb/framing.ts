/** The most bytes between `$` and `#` that are taken, and offered as PacketSize. */
export const PACKET_SIZE = 0x1_0000;

const START = 0x24; // $
const END = 0x23; // #
const ACK = 0x2b; // +
const NAK = 0x2d; // -
const INTERRUPT = 0x03;
const ESCAPE = 0x7d; // }
const ESCAPE_FLIP = 0x20;

export type Frame =
  | { readonly kind: 'packet'; readonly body: Buffer }
  /** `corrupt` has a wrong checksum, and `oversized` a right one. */
  | { readonly kind: 'corrupt' | 'oversized' | 'ack' | 'nak' | 'interrupt' };

/** Finds frames in a stream of bytes that may be cut anywhere. */
export class Framer {
  private state: 'between' | 'body' | 'checksum' = 'between';
  private readonly body = Buffer.allocUnsafe(PACKET_SIZE);
  private length = 0;
  private sum = 0;
  private checksum = '';

  feed(bytes: Uint8Array): Frame[] {
    const frames: Frame[] = [];
    for (let index = 0; index < bytes.length; index++) {
      const byte = bytes[index];
      if (byte === START) {
        // It is always escaped inside a packet, so here it abandons any that was cut short.
        this.state = 'body';
        this.length = this.sum = 0;
        this.checksum = '';
      } else if (this.state === 'body') {
        if (byte === END) this.state = 'checksum';
        else index += this.take(bytes.subarray(index)) - 1;
      } else if (this.state === 'checksum') {
        this.checksum += String.fromCharCode(byte);
        if (this.checksum.length === 2) frames.push(this.finish());
      } else if (byte === ACK) frames.push({ kind: 'ack' });
      else if (byte === NAK) frames.push({ kind: 'nak' });
      else if (byte === INTERRUPT) frames.push({ kind: 'interrupt' });
    }
    return frames;
  }

  /** Takes bytes into the body up to the next `#` or `$`, and says how many. */
  private take(bytes: Uint8Array): number {
    let count = 0;
    let { sum } = this;
    while (count < bytes.length && bytes[count] !== END && bytes[count] !== START)
      sum += bytes[count++];
    if (this.length + count <= PACKET_SIZE) this.body.set(bytes.subarray(0, count), this.length);
    this.length += count;
    this.sum = sum & 0xff;
    return count;
  }

  private finish(): Frame {
    this.state = 'between';
    if (this.checksum.toLowerCase() !== hexByte(this.sum)) return { kind: 'corrupt' };
    if (this.length > PACKET_SIZE) return { kind: 'oversized' };
    return { kind: 'packet', body: Buffer.from(this.body.subarray(0, this.length)) };
  }
}

/** A packet (`$`) or a notification (`%`). Each character of the body stands for one byte. */
export function frame(body: string, start: '$' | '%' = '$'): Buffer {
  let sum = 0;
  for (let index = 0; index < body.length; index++) sum += body.charCodeAt(index);
  return Buffer.from(`${start}${body}#${hexByte(sum)}`, 'latin1');
}

export function hexByte(value: number): string {
  return (value & 0xff).toString(16).padStart(2, '0');
}

export function escapeBinary(bytes: Uint8Array): string {
  return Buffer.from(bytes)
    .toString('latin1')
    .replace(/[$#}*]/g, (found) => String.fromCharCode(ESCAPE, found.charCodeAt(0) ^ ESCAPE_FLIP));
}

export function unescapeBinary(text: string): Uint8Array {
  const bytes = Buffer.from(text, 'latin1');
  let length = 0;
  let from = 0;
  for (let at = bytes.indexOf(ESCAPE); at >= 0; at = bytes.indexOf(ESCAPE, from)) {
    length += bytes.copy(bytes, length, from, at);
    bytes[length++] = bytes[at + 1] ^ ESCAPE_FLIP;
    from = Math.min(at + 2, bytes.length);
  }
  return bytes.subarray(0, length + bytes.copy(bytes, length, from));
}
