import { hex } from '../formats/hex.js';
import { withOffset } from '../formats/symbols.js';

/** A place in one function, which may have been inlined into another. */
export interface SourcePlace {
  /** As it was written. Undefined in code that has no symbol. */
  readonly function: string | undefined;
  /** From the function's start. Undefined in an inlined call, which has no one start. */
  readonly offset: number | undefined;
  /** The path on the machine that built the image. */
  readonly file: string | undefined;
  readonly line: number | undefined;
}

/** Such as "main+0x12 (main.c:17)". */
export function describePlace({
  function: name = '??',
  offset = 0,
  file,
  line,
}: SourcePlace): string {
  const source = file === undefined ? '' : ` (${file.slice(file.lastIndexOf('/') + 1)}:${line})`;
  return printable(`${withOffset(name, offset)}${source}`);
}

/** Names come from the image, and must not break a report's lines or steer a terminal. */
export function printable(name: string): string {
  return name.replace(/\p{C}/gu, '?');
}

/** On one line, with the innermost and the outermost of the places that an address has. */
export function describeAddress(address: number, places: readonly SourcePlace[]): string {
  const [inner, outer] = [places.at(0), places.at(-1)];
  if (inner === undefined || outer === undefined) return hex(address);
  if (inner.function === undefined && inner.file === undefined) return hex(address);
  const inlined = outer === inner ? '' : `, inlined in ${describePlace(outer)}`;
  return `${hex(address)} in ${describePlace(inner)}${inlined}`;
}
