// The table of assumed rulings is the only list of them: the docs and the model follow it.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { withAssumedRulings } from '../../scripts/fidelity-page.js';
import { ASSUMED_RULINGS } from '../../src/sim/assumed-rulings.js';

const PAGE = join('docs', 'fidelity.md');

function filesIn(folder: string, ending: string) {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  return names.filter((name) => name.endsWith(ending)).map((name) => join(folder, name));
}

it('docs/fidelity.md has each ruling word for word, and no other', () => {
  const page = readFileSync(PAGE, 'utf8');
  const rows = page.slice(page.indexOf('## Assumed rulings')).matchAll(/^\| `(.+?)` \| (.+) \|$/gm);
  const advice = 'run: npx tsx scripts/write-fidelity.ts';
  expect(Object.fromEntries([...rows].map((row) => row.slice(1))), advice).toEqual(ASSUMED_RULINGS);
  expect(page, advice).toBe(withAssumedRulings(page));
});

it('no other page has rulings of its own', () => {
  const others = filesIn('docs', '.md').filter((path) => path !== PAGE);
  const hasOwn = (path: string) =>
    /\(\**(all )?assumed\**[);:]|\| *ruling *\|/i.test(readFileSync(path, 'utf8'));
  expect(others.filter(hasOwn)).toEqual([]);
});

it('the model notes every ruling somewhere, but for the one that it cannot detect', () => {
  const files = filesIn('src', '.ts').filter((path) => !path.endsWith('assumed-rulings.ts'));
  const source = files.map((path) => readFileSync(path, 'utf8')).join();
  const unused = Object.keys(ASSUMED_RULINGS).filter((name) => !source.includes(`'${name}'`));
  expect(unused).toEqual(['core-reset-registers']);
});
