import { hex } from '../formats/hex.js';
import { InputError } from '../formats/input-error.js';
import { quote } from '../formats/text.js';

/** The most that one conversion may print, by its width, its precision or its string. */
const MAX_FIELD = 1024;
const TOKEN = /\\.?|%([-+ #0]*)(\d*)(?:\.(\d*))?(hh|h|ll|l|L|j|z|t)?(.?)|[^\\%]+/gs;
const ESCAPES: Partial<Record<string, string>> = {
  a: '\x07',
  b: '\b',
  e: '\x1b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  v: '\v',
  '\\': '\\',
  '"': '"',
};
/** By length modifier, as on the chip: the others are 32 bits. */
const BITS: Partial<Record<string, number>> = { hh: 8, h: 16, ll: 64, L: 64, j: 64 };
const RADIX: Partial<Record<string, number>> = { d: 10, i: 10, u: 10, o: 8, x: 16, X: 16 };

/** Undefined where there is no memory. */
type ReadByte = (address: number) => number | undefined;

interface Conversion {
  readonly letter: string;
  readonly flags: string;
  readonly width: number;
  readonly precision: number | undefined;
  readonly bits: number;
}

/** The format of a dprintf, with its escapes as they were typed. Each character stands for a byte. */
export class Format {
  private readonly pieces: (string | Conversion)[];

  /** A format that is bad, or that does not suit `count` arguments, is an InputError. */
  constructor(text: string, count: number) {
    this.pieces = [...text.matchAll(TOKEN)].map(parsePiece);
    const needed = this.pieces.filter((piece) => typeof piece !== 'string').length;
    if (needed !== count) throw bad(`has ${needed} conversions for ${count} arguments`);
  }

  apply(values: readonly bigint[], readByte: ReadByte): string {
    let next = 0;
    return this.pieces
      .map((piece) =>
        typeof piece === 'string' ? piece : convert(piece, values[next++], readByte),
      )
      .join('');
  }
}

function parsePiece(match: RegExpMatchArray): string | Conversion {
  const [token, flags, width, , , letter] = match;
  const [precision, length] = [match.at(3), match.at(4)];
  if (token.startsWith('\\')) {
    const escaped = ESCAPES[token.slice(1)];
    if (escaped === undefined) throw bad(`has the unknown escape ${quote(token)}`);
    return escaped;
  }
  if (!token.startsWith('%')) return token;
  if (token === '%%') return '%';
  const known = RADIX[letter] !== undefined || (/[csp]/.test(letter) && length === undefined);
  if (!known) throw bad(`has ${quote(token)}; the server prints integers, %c, %s and %p`);
  if (Math.max(Number(width), Number(precision ?? 0)) > MAX_FIELD)
    throw bad(`has ${quote(token)}, which is wider than ${MAX_FIELD} characters`);
  return {
    letter,
    flags,
    width: Number(width),
    precision: precision === undefined ? undefined : Number(precision),
    bits: BITS[length ?? ''] ?? 32,
  };
}

function convert(conversion: Conversion, value: bigint, readByte: ReadByte): string {
  const { letter, flags, width, precision } = conversion;
  const word = Number(BigInt.asUintN(32, value));
  let text: string;
  if (letter === 'c') text = String.fromCharCode(word & 0xff);
  else if (letter === 's') text = readString(word, precision, readByte);
  else if (letter === 'p') text = `0x${word.toString(16)}`;
  else text = formatInteger(conversion, value);
  return flags.includes('-') ? text.padEnd(width) : text.padStart(width);
}

function formatInteger({ letter, flags, width, precision, bits }: Conversion, raw: bigint): string {
  const signed = letter === 'd' || letter === 'i';
  const value = signed ? BigInt.asIntN(bits, raw) : BigInt.asUintN(bits, raw);
  let digits = (value < 0n ? -value : value).toString(RADIX[letter]);
  digits = value === 0n && precision === 0 ? '' : digits.padStart(precision ?? 0, '0');
  let prefix = '';
  if (value < 0n) prefix = '-';
  else if (signed) prefix = ['+', ' '].find((sign) => flags.includes(sign)) ?? '';
  else if (flags.includes('#') && letter === 'o' && !digits.startsWith('0')) digits = `0${digits}`;
  else if (flags.includes('#') && RADIX[letter] === 16 && value !== 0n) prefix = '0x';
  if (flags.includes('0') && !flags.includes('-') && precision === undefined)
    digits = digits.padStart(width - prefix.length, '0');
  return letter === 'X' ? (prefix + digits).toUpperCase() : prefix + digits;
}

function readString(address: number, precision: number | undefined, readByte: ReadByte): string {
  if (address === 0) return '(null)';
  let text = '';
  while (text.length !== precision) {
    const at = (address + text.length) >>> 0;
    const byte = readByte(at);
    if (byte === undefined) return `${text}<no memory at ${hex(at)}>`;
    if (byte === 0) break;
    if (text.length === MAX_FIELD) return `${text}...`;
    text += String.fromCharCode(byte);
  }
  return text;
}

function bad(why: string): InputError {
  return new InputError(`the dprintf's format ${why}`);
}
