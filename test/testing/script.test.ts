import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { readLines } from '../../src/testing/script.js';
import { settingsOf } from '../../src/testing/settings.js';
import { translate } from '../../src/testing/translate.js';
import { folderWith } from './suite.js';

function prepare(text: string) {
  const lines = readLines(join(folderWith({ 'a.gdb': text }), 'a.gdb'));
  return { settings: settingsOf(lines), ...translate(lines, 'reply') };
}

it.each([
  ['# timout: 1ms', ':1: "timout:" has no effect; did you mean timeout?'],
  ['# imgae: a.elf', ':1: "imgae:" has no effect; did you mean image?'],
  ['expect 1\n# board: b.json', ':2: "board:" has no effect; move it ahead'],
  ['# timeout: 5', ':1: "5" is not a duration'],
  ['# timeout: 1s\n# timeout: 2s', ':2: "timeout:" is given twice'],
  ['# image:', ':1: "image:" has no value'],
  ['expect-output “Hello”', ':1: use straight double quotes'],
  ['source a.gdb', ':1: scripts source each other without end'],
])('refuses %j', (text, message) => {
  expect(() => prepare(text)).toThrow(`a.gdb${message}`);
});

it('takes a remark for a remark', () => {
  const text = '# Note: 5ms\n# Timeout: 2s\n# boards: all\nexpect 1\n# Input: 3 bytes';
  expect(prepare(text).settings).toEqual({ timeout: '2s' });
});

it('takes 100,000 commands, and a file of 1 MiB', () => {
  expect(() => prepare('p 1\n'.repeat(100_001))).toThrow(':100001: a test may have up to');
  const file = join(folderWith({ 'a.gdb': '#'.repeat(2 ** 20) }), 'a.gdb');
  expect(readLines(file)).toHaveLength(1);
  truncateSync(file, 2 ** 20 + 1);
  expect(() => readLines(file)).toThrow('the limit is 1 MiB');
});
