/** Rows of equal length as aligned columns, each ending in a newline. */
export function table(rows: readonly (readonly string[])[], indent = ''): string {
  const widths = (rows.at(0) ?? []).map((_, column) =>
    rows.reduce((width, row) => Math.max(width, row[column].length), 0),
  );
  const lines = rows.map((row) =>
    row.map((cell, column) => cell.padEnd(widths[column])).join('  '),
  );
  return lines.map((line) => `${indent}${line.trimEnd()}\n`).join('');
}
