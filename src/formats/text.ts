import { InputError } from './input-error.js';

/** Stands in the decoded text for bytes that were not valid in the file's encoding. */
export const UNDECODED = '\uFFFD';

export interface DecodedText {
  /** With `\n` line ends, and no byte-order mark or end-of-file padding. */
  readonly text: string;
  /**
   * The first line that holds UNDECODED, which usually means a Windows code page. Which one cannot
   * be known, so accept such bytes where they do not matter (a comment) and call `requireDecoded`
   * on text that does.
   */
  readonly firstUndecodedLine?: number;
}

const NUL = 0x00;
const LF = 0x0a;
const CR = 0x0d;
const CTRL_Z = 0x1a;

/** Decodes a text file as any editor may have saved it: UTF-8, or UTF-16 of either byte order. */
export function decodeText(bytes: Uint8Array): DecodedText {
  const encoding = detectEncoding(bytes);
  const utf8 = encoding === 'utf-8' ? bytes : utf16ToUtf8(bytes, encoding);
  const text = new TextDecoder().decode(normalizeLineEnds(withoutPadding(utf8)));
  const undecoded = text.indexOf(UNDECODED);
  return undecoded < 0 ? { text } : { text, firstUndecodedLine: lineNumberAt(text, undecoded) };
}

/** Refuses a piece of decoded text that lost characters. `where` is like "board.json, line 3". */
export function requireDecoded(text: string, where: string): void {
  if (text.includes(UNDECODED)) {
    throw new InputError(`${where}: a character here is not UTF-8; save the file as UTF-8`);
  }
}

/** The line, counted from 1, that holds an offset into decoded text. */
export function lineNumberAt(text: string, offset: number): number {
  let line = 1;
  for (let i = 0; i < offset; i++) if (text.charCodeAt(i) === LF) line++;
  return line;
}

/** Untrusted text for an error message: in quotes, short, and on one line. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 57)}...` : text);
}

function detectEncoding(bytes: Uint8Array): 'utf-8' | 'utf-16le' | 'utf-16be' {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  // With no mark, UTF-16 shows in the zero byte that each ASCII character has on one side.
  const pairs = Math.min(bytes.length >> 1, 512);
  let little = 0;
  let big = 0;
  for (let i = 0; i < 2 * pairs; i += 2) {
    if (bytes[i] !== NUL && bytes[i + 1] === NUL) little++;
    if (bytes[i] === NUL && bytes[i + 1] !== NUL) big++;
  }
  if (Math.max(little, big) <= pairs / 2) return 'utf-8';
  return little > big ? 'utf-16le' : 'utf-16be';
}

function utf16ToUtf8(bytes: Uint8Array, encoding: string): Uint8Array {
  // DOS tools append a Ctrl-Z of one byte, whatever the encoding.
  const whole = bytes.length % 2 === 1 && bytes.at(-1) === CTRL_Z ? bytes.subarray(0, -1) : bytes;
  return new TextEncoder().encode(new TextDecoder(encoding).decode(whole));
}

/** DOS ends a file with Ctrl-Z, and serial transfers fill the last block with it or with zeros. */
function withoutPadding(bytes: Uint8Array): Uint8Array {
  let end = bytes.length;
  for (let i = end - 1; i >= 0; i--) {
    if (bytes[i] === CTRL_Z || bytes[i] === NUL) end = i;
    else if (bytes[i] !== CR && bytes[i] !== LF) break;
  }
  return bytes.subarray(0, end);
}

function normalizeLineEnds(bytes: Uint8Array): Uint8Array {
  if (!bytes.includes(CR)) return bytes;
  const result = new Uint8Array(bytes.length);
  let length = 0;
  for (let i = 0; i < bytes.length; i++) {
    if (bytes[i] !== CR) {
      result[length++] = bytes[i];
      continue;
    }
    // CR CR LF is what one CRLF becomes when it is converted twice.
    if (bytes[i + 1] === CR && bytes[i + 2] === LF) i++;
    if (bytes[i + 1] === LF) i++;
    result[length++] = LF;
  }
  return result.subarray(0, length);
}
