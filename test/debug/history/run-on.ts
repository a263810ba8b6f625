// A program: it restores each snapshot that its input lists, runs on, and writes down the outcome.
import { readFileSync, writeFileSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { listen, move, stateOf, targetWith } from './bench.js';

const jobs = JSON.parse(await text(process.stdin)) as {
  elf: string;
  path: string;
  until: number;
}[];
for (const { elf, path, until } of jobs) {
  const target = targetWith(elf);
  const output = listen(target);
  target.snapshots.restore(readFileSync(path));
  move(target, 'continue', until);
  writeFileSync(`${path}.json`, JSON.stringify({ output: output(), state: stateOf(target) }));
}
