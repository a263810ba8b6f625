import type { Target } from '../../debug/target.js';
import type { Pacer } from '../../host/pacer.js';

export interface MonitorContext {
  readonly target: Target;
  readonly pacer: Pacer;
  /** Throws if another client controls the chip. */
  requireControl(): void;
}

export interface MonitorCommand {
  /** One word or more. */
  readonly name: string;
  /** Its arguments, such as "ADDRESS [COUNT]". Their number is checked against this; "..." allows any. */
  readonly usage: string;
  readonly help: string;
  /** Gives the text to show, or throws an InputError. `rest` is the arguments as they were typed. */
  run(args: readonly string[], context: MonitorContext, rest: string): string;
}

/** Rows with their columns aligned. */
export function table(rows: readonly (readonly string[])[]): string {
  const width = (column: number): number =>
    Math.max(...rows.map((row) => row.at(column)?.length ?? 0));
  const widths = rows[0].map((_, column) => width(column));
  return rows
    .map((row) =>
      row
        .map((cell, column) => cell.padEnd(widths[column]))
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}
