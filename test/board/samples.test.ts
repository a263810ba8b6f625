// The board, the external bus and the boot ROM as users meet them: through the program and gdb.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, it } from 'vitest';
import { BOOT_SOURCES } from '../../src/board/boot.js';
import { buildSample } from '../support/firmware.js';
import { runUnderGdb } from '../support/gdb.js';
import { runCli } from '../support/server.js';

const folder = mkdtempSync(join(tmpdir(), 'rc10001-board-'));
afterAll(() => rmSync(folder, { recursive: true }));

async function writeBootFile(name: string) {
  const path = join(folder, name);
  expect((await runCli(['boot-image', buildSample('hello'), '--output', path])).code).toBe(0);
  return path;
}

it.each([
  [
    'external-bus',
    '32 bits: 2 cycles\nfixed latency of 3: 5 cycles\nidle cycle: 3 cycles\n8 bits: 5 cycles\n',
  ],
  ['external-parity', 'External parity is checked\n'],
])('%s passes under gdb with --strict', async (sample, printed) => {
  const { transcript, output, log } = await runUnderGdb(
    buildSample(sample),
    ['continue'],
    ['--strict'],
  );
  expect(transcript).toContain('exited normally');
  expect(output).toBe(printed);
  expect(log).not.toMatch(/warn/i);
});

it.each(BOOT_SOURCES)('a program boots from %s and runs to its end', async (source) => {
  const { code, stdout, stderr } = await runCli([
    'run',
    '--boot',
    source,
    buildSample('external-parity'),
  ]);
  expect({ code, stdout, stderr }).toEqual({
    code: 0,
    stdout: 'External parity is checked\n',
    stderr: '',
  });
});

it('gdb steps the ROM', async () => {
  const commands = ['stepi', 'stepi', 'stepi', 'print $r0', 'continue'];
  const { transcript } = await runUnderGdb(buildSample('hello'), commands, ['--boot', 'exbus']);
  expect(transcript).toMatch(/\$1 = 2\n[^]*exited normally/);
});

it('a bad CRC ends a run, with the reason', async () => {
  const path = await writeBootFile('bad.boot');
  const bytes = readFileSync(path);
  bytes[20] ^= 1;
  writeFileSync(path, bytes);
  const { code, stderr } = await runCli(['run', '--boot', 'uart', path]);
  expect(code).toBe(125);
  expect(stderr).toMatch(
    /record 1, for 0x00002000, states the CRC 0x\w{4}, but its data has 0x\w{4}/,
  );
});

it.each(['board.md', 'boot.md'])('the board file in docs/%s works', async (page) => {
  const text = readFileSync(new URL(`../../docs/${page}`, import.meta.url), 'utf8');
  const board = join(folder, `${page}.json`);
  writeFileSync(board, /```jsonc\n([^`]*)/.exec(text)?.[1] ?? '');
  await writeBootFile('firmware.boot');
  const { code, stdout } = await runCli(['run', '--board', board, buildSample('hello')]);
  expect([code, stdout]).toEqual([0, expect.stringContaining('Hello')]);
});
