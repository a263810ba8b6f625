// Runs scripts through the built `rc10001 test`, and reads its JUnit back with xmllint.
import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { runCli, scratchFolder } from '../support/server.js';

export type Files = Record<string, string | Uint8Array>;

export function folderWith(files: Files): string {
  const folder = scratchFolder();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** `reports` holds what was said of each script, by its name. */
export async function runFolder(cwd: string, ...args: string[]) {
  const { code, stdout, stderr: raw } = await runCli(['test', ...args], { cwd });
  const stderr = Buffer.from(raw, 'latin1').toString();
  const found = stderr.matchAll(/^(?:ok {2}|FAIL) (.*) \(\d+ check.*\n(?: .*\n)*/gm);
  const reports = Object.fromEntries([...found].map(([text, name]) => [name, text]));
  return { code, stdout, stderr, reports };
}

export function xpath(file: string, expression: string): string {
  return execFileSync('xmllint', ['--xpath', expression, file], { encoding: 'utf8' }).trimEnd();
}
