/** One argument of a gdb command that splits its arguments as a shell does. */
export function gdbWord(word: string): string {
  return /^[\w./:+][\w./:+-]*$/.test(word) ? word : `"${word.replace(/["\\]/g, '\\$&')}"`;
}

/** The command that gives gdb the symbols of a further image. */
export function addSymbolFile(path: string): string {
  return `add-symbol-file ${gdbWord(path)}`;
}
