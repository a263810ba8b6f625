import { readFileSync } from 'node:fs';

/** Only for main.ts, which lies two folders below package.json both as source and when built. */
export function packageVersion(): string {
  const text = readFileSync(new URL('../../package.json', import.meta.url), 'utf8');
  return (JSON.parse(text) as { version: string }).version;
}
