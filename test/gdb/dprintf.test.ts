import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { InputError } from '../../src/formats/input-error.js';
import { AgentExpression } from '../../src/gdb/agent-expression.js';
import { Format } from '../../src/gdb/printf.js';
import { buildFirmware } from '../support/firmware.js';
import { fuzzOptions } from '../support/fuzz.js';
import { debug } from '../support/gdb.js';

const ELF = buildFirmware({
  c: `const char *name = "pump", *wild = (char *)0x70000000;
    long long big = -5000000000;
    volatile int total;
    __attribute__((noipa)) void add(int n) { total += n; }
    __attribute__((noipa)) void done(void) { total++; }
    int main(void) { for (int n = -1; n < 3000; n++) add(n); done(); for (;;); }`,
});
const noMemory = () => undefined;

it('logs without stopping the core or costing it a cycle, and is silent in a replay', async () => {
  const { gdb, server } = await debug(ELF, '--log-level', 'debug');
  const cycles = async () => parseInt(await gdb.run('monitor cycles'));
  const toDone = async () => {
    await gdb.run('monitor reset halt', 'maintenance flush register-cache');
    const start = await cycles();
    return { text: await gdb.run('continue'), took: (await cycles()) - start };
  };
  await gdb.run('break done');
  const plain = await toDone();
  await gdb.run(
    'set dprintf-style agent',
    'dprintf add,"n=%d %#06x %s %lld\\t%c%%\\n", n, n & 0xff, name, big, *name',
  );
  const logged = await toDone();
  expect(logged.took).toBe(plain.took);
  const lines = logged.text.match(/^n=.*/gm)!;
  expect([lines.length, lines[0], lines.at(-1)]).toEqual([
    3001,
    'n=-1 0x00ff pump -5000000000\tp%',
    'n=2999 0x00b7 pump -5000000000\tp%',
  ]);
  expect(server.stderr.match(/asked to (continue|step)/g)!.length).toBeLessThan(5);
  const replayed = await gdb.run('tbreak main', 'reverse-continue', 'continue');
  expect(replayed).toMatch(/main \(\)[^]*Breakpoint 1, done/);
  expect(replayed).not.toContain('n=');

  await gdb.run(
    'delete 2',
    'dprintf add,"one %s\\n", wild',
    'condition $bpnum n == 1',
    'dprintf add,"two %d\\n", *wild',
    'condition $bpnum n == 2',
  );
  expect((await toDone()).text).toMatch(
    /^Continuing.\none <no memory at 0x70000000>\n<the dprintf reads 0x70000000, where there is no memory>\n\nBreakpoint 1/,
  );
  await gdb.run('dprintf main,"%f\\n", total');
  expect(await gdb.run('continue')).toContain('Cannot insert breakpoint');
  await server.waitFor('stderr', /format has "%f"; the server prints integers/);
});

it('lets gdb step into and over calls, past dprintfs and false conditions', async () => {
  const c = `volatile int total; char text[8];
    void add(int n) {
      total += n;
    }
    int main(void) {
      add(1);
      add(2);
      add(3);
      add(4);
      total++;
      for (;;) add(5);
    }`;
  const { gdb } = await debug(buildFirmware({ c, flags: ['-O0'] }));
  await gdb.run(
    'tbreak main',
    'continue',
    'break 11',
    'set dprintf-style agent',
    'dprintf add,"<%d>\\n", n',
    'dprintf 7,"<seven>\\n"',
    'break 8 if total == 99',
    'dprintf 10,"<ten>\\n"',
  );
  const seen = [];
  for (const command of ['next', 'next', 'step', 'next', 'next', 'until', 'next']) {
    const printed = (await gdb.run(command)).match(/<\w+>/g) ?? [];
    seen.push([/line="(\d+)"/.exec(await gdb.mi('-stack-info-frame'))![1], ...printed].join(' '));
  }
  expect(seen).toEqual(['7 <1> <seven>', '8 <2>', '3 <3>', '4', '9', '10 <4> <ten>', '11']);
  const stuck = await gdb.run('delete', 'dprintf add,"%s", text', 'continue');
  expect(stuck).toMatch(/cannot compile its arguments[^]*SIGABRT/);
});

it("formats integers as the host's printf does", () => {
  const conversion = fc
    .tuple(
      fc.subarray(['-', '+', ' ', '0', '#']),
      fc.constantFrom('', '1', '12'),
      fc.constantFrom('', '.', '.0', '.5'),
      fc.constantFrom(...'diuoxX'),
    )
    .map(([flags, width, precision, letter]) => {
      const allowed = flags.filter((flag) => flag !== '#' || /[oxX]/.test(letter));
      return `%${allowed.join('')}${width}${precision}ll${letter}`;
    });
  const value = fc.oneof(fc.constant(0n), fc.bigInt(-99n, 99n), fc.bigInt(-(2n ** 63n), 2n ** 62n));
  const cases = fc.sample(fc.tuple(conversion, value), fuzzOptions(200)).slice(0, 1000);
  const format = cases.map(([text]) => `[${text}]\\n`).join('');
  const values = cases.map(([, each]) => each);
  expect(new Format(format, cases.length).apply(values, noMemory)).toBe(
    execFileSync('printf', [format, ...values.map(String)], { encoding: 'utf8' }),
  );
});

it("has the chip's sizes, and bounds a string", () => {
  const endless = () => 0x41;
  const text = new Format('%lx %hd %hhu %p %-4.2s| %s %s', 7);
  expect(text.apply([-1n, 0x18000n, 0x1ffn, 0x20n, 1n, 0n, 1n], endless)).toBe(
    `ffffffff -32768 255 0x20 AA  | (null) ${'A'.repeat(1024)}...`,
  );
});

it.each(['%n', '%', '%*d', '%ls', '%99999d', '%.99999d', '\\q%d', '%d%d', 'none'])(
  'refuses the format %s',
  (text) => expect(() => new Format(text, 1)).toThrow(InputError),
);

it('prints a bounded amount or gives a clean error, for any format and code', () => {
  const format = fc.string({ unit: fc.constantFrom(...'%%%\\.-#019lhdsxcpn\0'), maxLength: 8 });
  const ending = fc.constantFrom([0x27], [0x21, 0, 0], []);
  let printed = 0;
  for (const [text, count, pushes, end] of fc.sample(
    fc.tuple(format, fc.nat(2), fc.nat(5), ending),
    fuzzOptions(3000),
  )) {
    const bytes = Buffer.from(`${text}\0`);
    const code = [...Array(pushes).fill([0x22, 1]).flat(), 0x34, count, 0, bytes.length];
    let output = '';
    try {
      new AgentExpression(Uint8Array.from([...code, ...bytes, ...end]), 'dprintf').evaluate({
        register: noMemory,
        memory: () => 0x41,
        print: (each) => (output += each),
      });
      printed++;
    } catch (error) {
      expect(error).toBeInstanceOf(InputError);
    }
    expect(output.length).toBeLessThan(2100);
  }
  expect(printed).toBeGreaterThan(fuzzOptions(3000).numRuns / 60);
});
