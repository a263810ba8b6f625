// Follows docs/tutorial.md: runs each `console` block and applies each `diff` block, in order. The
// `sh` block installs the package, which test/install.test.ts covers.
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, it } from 'vitest';
import { Child, CLI, scratchFolder } from '../support/server.js';

const tutorial = readFileSync('docs/tutorial.md', 'utf8');

function blocks(page: string): { language: string; text: string }[] {
  const found = page.matchAll(/^```(\w*)\n(.*?)^```$/gms);
  return [...found].map(([, language, text]) => ({ language, text }));
}

/** What depends on the compiler or the host: addresses, cycles, times and the page's address. */
const VARIES = /(0x[0-9a-f]+|\d+ cycles, [^)]+|http:\S+)/;

/** Matches output that has these lines, in this order. */
function inOrder(lines: string[]): RegExp {
  const literal = (text: string): string => text.replace(/[^\w\s]/g, '\\$&');
  const pattern = (line: string): string =>
    line
      .split(VARIES)
      .map((part, index) => (index % 2 === 0 ? literal(part) : '.+'))
      .join('');
  return new RegExp(lines.map(pattern).join('\n(?:.*\n)*?.*'));
}

function applyDiff(folder: string, diff: string): void {
  const [, name, body] = /^--- (.+)\n([^]*)/.exec(diff)!;
  let text = readFileSync(join(folder, name), 'utf8');
  for (const hunk of body.split(/^@@.*\n/m)) {
    const without = (sign: RegExp): string => hunk.replace(sign, '').replace(/^./gm, '');
    const before = without(/^\+.*\n/gm);
    expect(text.split(before), `${name} has these lines once:\n${before}`).toHaveLength(2);
    text = text.replace(before, () => without(/^-.*\n/gm));
  }
  writeFileSync(join(folder, name), text);
}

async function runCommand(cwd: string, PATH: string, [command, ...lines]: string[]): Promise<void> {
  const typed = lines.filter((line) => line.startsWith('(gdb) '));
  const shown = lines.filter((line) => !typed.includes(line) && !['...', '^C'].includes(line));
  const child = new Child('sh', ['-c', `exec ${command} 2>&1`], {
    cwd,
    env: { ...process.env, PATH },
  });
  child.process.stdin.end(typed.map((line) => `${line.slice('(gdb) '.length)}\n`).join(''));
  await child.waitFor('stdout', inOrder(shown));
  if (lines.includes('^C')) return expect(await child.stop('SIGINT')).toBe(130);
  const fails = shown.some((line) => line.startsWith('FAIL'));
  expect((await child.exited) !== 0, `${command}\n${child.stdout}`).toBe(fails);
}

it('the tutorial does what it says', { timeout: 180_000 }, async () => {
  let folder = scratchFolder();
  const bin = join(folder, 'bin');
  mkdirSync(bin);
  symlinkSync(CLI, join(bin, 'rc10001'));

  const ran: string[] = [];
  for (const { language, text } of blocks(tutorial)) {
    if (language === 'diff') applyDiff(folder, text);
    if (language !== 'console') continue;
    for (const step of text.split(/^\$ /m).slice(1)) {
      const lines = step.trimEnd().split('\n');
      if (step.startsWith('cd ')) folder = join(folder, lines[0].slice('cd '.length));
      else await runCommand(folder, bin + delimiter + process.env.PATH, lines);
      ran.push(lines[0]);
    }
  }
  expect(ran).toEqual(expect.arrayContaining(['rc10001 init blinky', 'make test', 'make debug']));
});

it("the README's gdb transcript is the tutorial's", () => {
  const { text } = blocks(readFileSync('README.md', 'utf8')).find((block) =>
    block.text.startsWith('(gdb) '),
  )!;
  expect(tutorial).toContain(text);
});
