// The protocol's ways of writing numbers and bytes.

/** A request that gets an error for its answer. Clients meet these in normal use, so none is logged. */
export class PacketError extends Error {}

/** A hex number below 2^32. Leading zeros are fine: LLDB pads with them. */
export function parseNumber(text: string | undefined): number {
  if (text === undefined || !/^0{0,16}[0-9a-f]{1,8}$/i.test(text)) throw malformed();
  return parseInt(text, 16);
}

/** Two numbers with a comma between them. */
export function parsePair(text: string): [number, number] {
  const [first, second] = split(text, ',');
  return [parseNumber(first), parseNumber(second)];
}

/** What comes before the first separator, and all that comes after it. */
export function split(text: string, separator: string): [string, string] {
  const at = text.indexOf(separator);
  if (at < 0) throw malformed();
  return [text.slice(0, at), text.slice(at + 1)];
}

export function parseBytes(text: string): Buffer {
  if (text.length % 2 !== 0 || /[^0-9a-f]/i.test(text)) throw malformed();
  return Buffer.from(text, 'hex');
}

/** Text goes as UTF-8. */
export function toHex(data: Uint8Array | string): string {
  return Buffer.from(data).toString('hex');
}

export function malformed(): PacketError {
  return new PacketError('the packet is malformed');
}
