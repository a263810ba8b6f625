import { platform } from 'node:os';

/** Quoted, if need be, for the user to paste into a shell. */
export function shellWord(word: string): string {
  if (/^[\w./:@+-]+$/.test(word)) return word;
  return platform() === 'win32' ? `"${word}"` : `'${word.replaceAll("'", "'\\''")}'`;
}
