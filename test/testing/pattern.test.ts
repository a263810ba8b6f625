import fc from 'fast-check';
import { expect, it } from 'vitest';
import { OutputBuffer } from '../../src/host/output-buffer.js';
import { ForbiddenOutput, watchForPattern } from '../../src/testing/output-watch.js';
import { Pattern } from '../../src/testing/pattern.js';
import { fuzzOptions } from '../support/fuzz.js';

/** What is left unmatched after the text has come in pieces of a size and has ended; null if no match. */
function rest(source: string, text: string, size = 1, ends = true): string | null {
  const stream = new OutputBuffer(1 << 20);
  let found = 0;
  const end = watchForPattern(new Pattern(source), [stream], () => found++);
  const bytes = Buffer.from(text);
  for (let at = 0; at < bytes.length; at += size) stream.add(bytes.subarray(at, at + size));
  if (ends) end();
  expect(found).toBeLessThan(2);
  return found ? stream.unmatched : null;
}

it.each([
  ['t=\\d+ C', 'x t=21 C y', ' y'],
  ['t=\\d+', 't=21', '1'],
  ['^v=4$', 'v=42\n', null],
  ['^v=4$', 'av=4\nv=4\r\nz', '\r\nz'],
  ['^$', 'a\r\nb\r\n', null],
  ['^$', 'a\r\n\r\nb', '\r\nb'],
  ['\\bok\\b', 'token okay ok.', '.'],
  ['a.b', 'a\nb', null],
  ['25°?C', '25°C!', '!'],
  ['\\xc2\\xb0', '°', ''],
  ['\\e\\[0m\\"', '\x1b[0m"', ''],
  ['(?<n>ab){2,3}?c', 'abc ababc', ''],
])('matches %s in %j alike, however the bytes arrive', (source, text, left) => {
  expect([rest(source, text), rest(source, text, 100)]).toEqual([left, left]);
});

it('does not take a line that is half printed for whole', () => {
  expect([rest('v=4$', 'v=4', 1, false), rest('v=4$', 'v=4')]).toEqual([null, '']);
});

it("ends where the language's own engine can first end a match", () => {
  const { pattern } = fc.letrec<{ pattern: string; atom: string }>((tie) => ({
    atom: fc.oneof(
      { maxDepth: 2 },
      fc.constantFrom('a', 'b', '.', '[^a]', '\\s', '\\n'),
      fc.tuple(tie('pattern'), tie('pattern')).map((pair) => `(${pair.join('|')})`),
    ),
    pattern: fc
      .array(
        fc.tuple(tie('atom'), fc.constantFrom('', '', '*', '+', '?', '{2}', '{1,2}', '\\b', '$')),
        { minLength: 1, maxLength: 3 },
      )
      .map((parts) => parts.flat().join('')),
  }));
  const text = fc.string({ unit: fc.constantFrom('a', 'b', ' ', '\n'), maxLength: 7 });
  fc.assert(
    fc.property(pattern, text, (tail, text) => {
      const source = `a${tail}`;
      const endsAt = (end: number) => new RegExp(`${source}(?=[^]{${end}}(?![^]))`, 'm').test(text);
      const left = Array.from({ length: 8 }, (_, index) => 7 - index).find(endsAt);
      expect(rest(source, text)?.length).toBe(left);
    }),
    fuzzOptions(400),
  );
});

it.each(['(a+)+$', '(a|aa)*b', '(.*){20}b'])('does not backtrack on %s', (source) => {
  expect(rest(source, `${'a'.repeat(5000)}!`, 1)).toBeNull();
});

it.each([
  ['(a', 'is not a regular expression: unterminated group'],
  ['a*', 'checks nothing'],
  ['', 'checks nothing'],
  ['(a)\\1', 'cannot refer back'],
  ['a(?=b)', 'cannot look ahead'],
  ['\\Aa', 'unknown escape'],
  ['[[:digit:]]', 'POSIX'],
  ['[°µ]', 'beyond ASCII'],
  ['a((){999}){999}', 'over 4096 parts'],
  ['a'.repeat(1025), 'up to 1024'],
])('refuses a bad pattern (%#)', (source, why) => {
  expect(() => new Pattern(source)).toThrow(why);
});

it('goes on from the last match, and knows that it is not the start of a line', () => {
  const stream = new OutputBuffer(100);
  stream.add(Buffer.from('not ok 1\nok 2\n'));
  stream.take('not ');
  watchForPattern(new Pattern('^ok '), [stream], () => {});
  expect(stream.unmatched).toBe('2\n');
});

it('finds new text across pieces, and not what came before', () => {
  const stream = new OutputBuffer(100);
  const found: string[] = [];
  stream.add(Buffer.from('bad b'));
  const forbidden = new ForbiddenOutput({ uart: stream, console: new OutputBuffer(100) });
  for (let twice = 0; twice < 2; twice++)
    forbidden.add(Buffer.from('bad'), (context) => found.push(context));
  for (const piece of ['ad ', 'b', 'a', 'd!', ' ']) stream.add(Buffer.from(piece));
  expect(found).toEqual(['the UART has printed "bad bad bad!"']);
});
