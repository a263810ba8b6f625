import fc from 'fast-check';
import { expect, it } from 'vitest';
import { comparison, conjuncts, hasEffect, withoutComment } from '../../src/testing/expression.js';
import { OutputBuffer, watchFor } from '../../src/host/output-buffer.js';
import { planTests } from '../../src/testing/suite.js';
import { translate } from '../../src/testing/translate.js';
import { fuzzOptions, Tally } from '../support/fuzz.js';

it.each([
  ['a->b >> 1 >= c << 2', ['a->b >> 1', '>=', 'c << 2']],
  ['a < b == c < d', ['a < b', '==', 'c < d']],
  ['(a == b) != f(c == d, "==")', ['(a == b)', '!=', 'f(c == d, "==")']],
  ["c == '='", ['c', '==', "'='"]],
  ['p == (char *) &x[1]', ['p', '==', '(char *) &x[1]']],
  ['&x < &y', ['&x', '<', '&y']],
  ['a & 1 == 1', undefined],
  ['a == 1 || b == 2', undefined],
  ['a ? b == 1 : c', undefined],
])('finds the sides of %s as C does', (text, sides) => {
  const found = comparison(text);
  expect(found && [found.left, found.operator, found.right]).toEqual(sides);
});

it('splits at && only where it is outermost', () => {
  expect(conjuncts('a && (b && c) && d == "&&"')).toEqual(['a', '(b && c)', 'd == "&&"']);
  expect(conjuncts('a && b || c')).toEqual(['a && b || c']);
  expect(() => conjuncts('a = 1')).toThrow('write "=="');
  expect(() => conjuncts('')).toThrow('missing');
});

it('tells effects and comments', () => {
  const texts = ['f (1)', '$n++', '(a += 1)', 'sizeof(a)', '(int)(a)', '"f()"', '(a <= b)'];
  expect(texts.filter(hasEffect)).toEqual(texts.slice(0, 3));
  expect(withoutComment(`s == "a # b" && c == '#' # it's so`)).toBe(`s == "a # b" && c == '#'`);
});

it('finds text however the output is cut up, and then goes on after it', () => {
  const pieces = fc.array(fc.stringMatching(/^[ab]{0,4}$/));
  fc.assert(
    fc.property(pieces, fc.stringMatching(/^[ab]{1,4}$/), (chunks, wanted) => {
      const [heard, whole] = [new OutputBuffer(1 << 20), chunks.join('')];
      const hits: string[][] = [];
      watchFor(Buffer.from(wanted), [heard], (match) => hits.push(match));
      for (const chunk of chunks) heard.add(Buffer.from(chunk));
      const at = whole.indexOf(wanted);
      expect(hits.length).toBe(at < 0 ? 0 : 1);
      expect(heard.unmatched).toBe(at < 0 ? whole : whole.slice(at + wanted.length));
    }),
    fuzzOptions(300),
  );
});

it('translates or refuses any script', () => {
  const words = 'expect expect-exit run-for if while end else commands python == && ( " \\ a 1 #';
  const line = fc.array(fc.constantFrom(...words.split(' ')), { minLength: 1, maxLength: 5 });
  const tally = new Tally();
  for (const script of fc.sample(fc.array(line, { maxLength: 4 }), fuzzOptions(1000))) {
    const lines = script
      .map((each) => each.join(' '))
      .map((text, number) => ({ file: 'a.gdb', number, text, raw: text }));
    expect(tally.valueOrRefusal(() => translate(lines, 'r').commands.join('')) ?? '').not.toMatch(
      '\n',
    );
  }
  tally.expectBoth();
});

it('shares every test out to one shard, under a tag of its own', () => {
  const scripts = ['t/a/b.gdb', 't/a-b.gdb', 't/c.gdb'];
  const tags = (index: number) => planTests(scripts, { index, count: 2 }).map(({ tag }) => tag);
  expect([tags(1), tags(2)]).toEqual([['a-b', 'c'], ['a-b-2']]);
});
