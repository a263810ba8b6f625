/** A moment in history. Inputs take no time, so the cycle alone does not name one. */
export interface Position {
  readonly time: number;
  /** How many entries of the input log have been applied. */
  readonly inputs: number;
}

export function isBefore(a: Position, b: Position): boolean {
  return a.time < b.time || (a.time === b.time && a.inputs < b.inputs);
}
