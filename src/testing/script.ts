// Reads a test script as its author saved it.
import { InputError } from '../formats/input-error.js';
import { decodeText } from '../formats/text.js';
import { readUserFile } from '../host/files.js';

const MAX_SCRIPT_SIZE = 1 << 20;

/** One command, with its continuation lines joined. */
export interface Line {
  readonly file: string;
  readonly number: number;
  readonly text: string;
  /** With its indent, which matters to Python. */
  readonly raw: string;
}

export function placeOf({ file, number }: Line): string {
  return `${file}:${number}`;
}

/** Does something with a line. A refusal is made to name the line. */
export function atLine<Result>(line: Line, use: () => Result): Result {
  try {
    return use();
  } catch (error) {
    if (!(error instanceof InputError) || error instanceof LineError) throw error;
    throw new LineError(`${placeOf(line)}: ${error.message}`);
  }
}

class LineError extends InputError {}

/** The lines that are not blank. */
export function readLines(file: string): Line[] {
  const { text } = decodeText(readUserFile(file, MAX_SCRIPT_SIZE));
  if (text.includes('\0')) throw new InputError(`${file} is not text; name a gdb script`);
  const lines: Line[] = [];
  let begun: { number: number; raw: string } | undefined;
  for (const [index, piece] of `${text}\n`.split('\n').entries()) {
    const number = begun?.number ?? index + 1;
    const raw = (begun?.raw ?? '') + piece.trimEnd();
    const continues = !isComment(raw.trim()) && /(?<!\\)(\\\\)*\\$/.test(raw);
    begun = continues ? { number, raw: raw.slice(0, -1) } : undefined;
    if (!continues && raw !== '') lines.push({ file, number, raw, text: plainSpaces(raw.trim()) });
  }
  return lines;
}

export function isComment(text: string): boolean {
  return text.startsWith('#');
}

export function unquoted(text: string): string {
  return /^(["'])(.*)\1$/.exec(text)?.[2] ?? text;
}

/** A script that was written on Windows runs elsewhere too. */
export function portablePath(path: string): string {
  return path.replaceAll('\\', '/');
}

/** Text pasted from a web page has no-break spaces, which gdb rejects. Those in strings stay. */
function plainSpaces(text: string): string {
  return text.replace(/("(?:\\.|[^"\\])*")|\u00a0/g, (_, string?: string) => string ?? ' ');
}
