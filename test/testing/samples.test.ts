// The scripts beside the samples, and the examples in the docs.
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { buildSample } from '../support/firmware.js';
import { scratchFolder } from '../support/server.js';
import { runFolder } from './suite.js';

const ROOT = 'firmware-samples';
const SAMPLES = readdirSync(ROOT, { withFileTypes: true })
  .filter((entry) => entry.isDirectory() && !/^(build|common|conformance|\..*)$/.test(entry.name))
  .map(({ name }) => name);

/** A copy of the samples, as it is after `make`. */
function builtSamples(): string {
  const folder = scratchFolder();
  mkdirSync(join(folder, 'build'));
  for (const name of SAMPLES) {
    cpSync(join(ROOT, name), join(folder, name), { recursive: true });
    cpSync(buildSample(name), join(folder, 'build', `${name}.elf`));
  }
  const application = buildSample('application', 'boot-loader/application');
  cpSync(application, join(folder, 'build', 'application.elf'));
  return folder;
}

it(
  'every sample has a script, and passes it with all checks on',
  { timeout: 180_000 },
  async () => {
    const { code, reports, stderr } = await runFolder(builtSamples(), '.', '--check', 'all');
    expect(code, stderr).toBe(0);
    for (const name of SAMPLES) expect(reports).toHaveProperty([join(name, `${name}.gdb`)]);
    const warned = Object.keys(reports).filter((name) => /warning: /.test(reports[name]));
    expect(warned).toEqual([]);
  },
);

it('the examples in docs/testing.md do what the page says', { timeout: 180_000 }, async () => {
  const page = readFileSync('docs/testing.md', 'utf8');
  const blocks = (language: string) =>
    [...page.matchAll(new RegExp(`\`\`\`${language}\n([^\`]*)`, 'g'))].map(([, text]) => text);
  const folder = builtSamples();
  const examples = blocks('gdb');
  const scripts = [...examples, examples[0].replace('285', '286')];
  const names = scripts.map((_, index) => `${index}.gdb`);
  names.forEach((name, index) => writeFileSync(join(folder, name), scripts[index]));

  const reports = Object.values((await runFolder(folder, ...names)).reports);
  // The figures depend on the compiler.
  const plain = (text = '') => text.replace(/\w+\.gdb|\d+ cycles, .*|0x0000\w+/g, '');
  expect(plain(reports.pop())).toBe(plain(blocks('text')[0]));
  expect(plain(blocks('console')[0])).toContain(plain(reports[0]));
  expect(reports).toEqual(examples.map(() => expect.stringMatching(/^ok/)));
  expect(examples.length).toBeGreaterThanOrEqual(5);
});
