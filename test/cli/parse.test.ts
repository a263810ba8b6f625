import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { COMMANDS } from '../../src/cli/commands.js';
import { parseCommandLine } from '../../src/cli/parse.js';
import { help } from '../../src/cli/usage.js';
import { Child, CLI, runCli } from '../support/server.js';

const parse = async (line: string) => parseCommandLine(line.split(' ').filter(Boolean));

it.each([
  ['', 'serve', { speed: '1' }, []],
  ['a.elf --once', 'serve', { once: true }, ['a.elf']],
  ['--vcd run a.elf', 'serve', { vcd: 'run' }, ['a.elf']],
  ['--timeout 1s run a.elf', 'run', { timeout: '1s', speed: 'max' }, ['a.elf']],
  ['run a.elf --speed=1 --speed 2 -- -h test', 'run', { speed: '2' }, ['a.elf'], ['-h', 'test']],
  ['test test run', 'test', {}, ['test', 'run']],
  ['--strict run true --vcd -x', 'run', { strict: true, vcd: '-x' }, ['true']],
  ['run 0x10 --base=010 --board="b"', 'run', { base: '010', board: '"b"' }, ['0x10']],
])('reads "%s"', async (line, name, flags, positionals, rest = []) => {
  const command = COMMANDS.find((entry) => entry.name === name);
  expect(await parse(line)).toMatchObject({
    wants: 'run',
    command,
    given: { flags, positionals, rest },
  });
});

it.each([
  ['rnu a.elf', '"rnu" is neither a command nor a file; did you mean run?'],
  ['debug a.elf', '"debug" is neither a command nor a file; the commands are serve, run, test,'],
  ['run a.elf --timout 1s', 'run has no flag --timout; did you mean --timeout?'],
  ['run a.elf --watchpoints 2', 'run has no flag --watchpoints; it is for serve and test'],
  ['-port 1', 'serve has no flag -port; did you mean --port?'],
  ['boot-image a.elf -o x', 'boot-image has no flag -o; did you mean --output?'],
  ['init --constructor', 'init has no flag --constructor; see "rc10001 init --help"'],
  ['--strict=yes', '--strict takes no value'],
  ['--port', '--port needs a value; write --port N'],
  ['--vcd --once', '--vcd needs a value; write --vcd FILE'],
  ['boot-image a.elf b', 'boot-image takes one image, and "b" is extra'],
  ['svd a.svd', 'svd takes no argument, and "a.svd" is extra'],
  ['test', 'name the scripts to work on'],
])('refuses "%s"', async (line, message) => {
  await expect(parse(line)).rejects.toThrow(message);
});

it('finds a call for help or the version anywhere', async () => {
  for (const line of ['help run', 'run --bogus -h', '--help run'])
    expect(await parse(line)).toMatchObject({ wants: 'help', topic: { name: 'run' } });
  expect(await parse('help')).toEqual({ wants: 'help', topic: undefined });
  expect(await parse('run --version')).toEqual({ wants: 'version' });
});

it.each(COMMANDS)('has help for $name with every flag, and examples that parse', async (entry) => {
  const { flags, examples } = entry;
  const text = await help(COMMANDS, entry);
  for (const name of Object.keys(flags)) expect(text).toContain(`  --${name} `);
  for (const [line] of examples) {
    expect(text).toContain(`rc10001 ${line}`);
    expect((await parse(line.replace(/>.*/, ''))).wants).toBe('run');
  }
});

it('has the flags that docs/cli.md lists, on the commands that it names', async () => {
  const rows = readFileSync('docs/cli.md', 'utf8').matchAll(/^\| (`--\w.*?) \| ([a-z, ]+) \|/gm);
  const documented = [...rows].flatMap(([, flags, users]) =>
    (users === 'all' ? ['serve', 'run', 'test'] : users.split(', ')).flatMap((name) =>
      flags.match(/--[\w-]+/g)!.map((flag) => `${name} ${flag}`),
    ),
  );
  const actual: string[] = [];
  for (const { name, flags } of COMMANDS.slice(0, 3))
    actual.push(...Object.keys(flags).map((flag) => `${name} --${flag}`));
  expect(documented.filter((each) => !each.startsWith('output ')).sort()).toEqual(actual.sort());
});

it('completes commands and flags in bash', async () => {
  const { stdout: script } = await runCli(['completion']);
  const complete = async (...words: string[]): Promise<string[]> => {
    const lines = [
      'rc10001() { "$NODE" "$CLI" "$@"; }',
      script,
      `COMP_WORDS=(rc10001 ${words.join(' ')}); COMP_CWORD=${words.length}`,
      '_rc10001_yargs_completions; echo "${COMPREPLY[@]}"',
    ];
    const env = { ...process.env, NODE: process.execPath, CLI };
    const bash = new Child('bash', ['-c', lines.join('\n')], { env });
    await bash.exited;
    return bash.stdout.trim().split(' ');
  };
  expect(await complete('bo')).toEqual(['boot-image']);
  expect(await complete('run', '--tim')).toEqual(['--timeout']);
  expect(await complete('serve', '--wa')).toEqual(['--watchpoints']);
});
