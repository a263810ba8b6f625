/** Rows of equal length as aligned columns, each ending in a newline. */
export function table(rows: readonly (readonly string[])[], indent = ''): string {
  const width = (column: number): number => Math.max(...rows.map((row) => row[column].length));
  const lines = rows.map((row) => row.map((cell, column) => cell.padEnd(width(column))).join('  '));
  return lines.map((line) => `${indent}${line.trimEnd()}\n`).join('');
}
