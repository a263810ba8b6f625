import { platform } from 'node:os';

const PLAIN = /^[\w./:@+-]+$/;

/** Quoted, if need be, for the user to paste into a shell. */
export function shellWord(word: string, system = platform()): string {
  if (PLAIN.test(word)) return word;
  return system === 'win32' ? `"${word}"` : `'${word.replaceAll("'", "'\\''")}'`;
}

/**
 * The gdb command that starts a program as its server. On Windows gdb splits the line itself, by
 * rules like those of sh: it would eat backslashes, and double quotes would end those around it.
 */
export function pipeTarget(words: readonly string[], system = platform()): string {
  const portable = words.map((word) => (system === 'win32' ? word.replaceAll('\\', '/') : word));
  return `target extended-remote | ${portable.map((word) => shellWord(word, 'linux')).join(' ')}`;
}
