// Snapshots of version 1 open in every later release. docs/replay.md says how to change state.
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { decodeSnapshot } from '../../../src/formats/snapshot.js';
import { runCli, scratchFolder } from '../../support/server.js';
import { listen, move, targetWith } from './bench.js';
import { fixturePath, SCENES } from './scenes.js';

describe.each(Object.entries(SCENES))('%s', (name, scene) => {
  it('opens with every value in its place, and runs on to its known end', () => {
    const file = readFileSync(fixturePath(name));
    const target = scene.target(scratchFolder());
    target.snapshots.restore(file);
    const [stored, live] = [decodeSnapshot(file), decodeSnapshot(target.snapshots.take())];
    expect(live.values).toMatchObject(stored.values);
    for (const [memory, pages] of stored.memories) expect(live.memories.get(memory)).toEqual(pages);

    const output = listen(target);
    expect(move(target, 'continue')).toEqual({ reason: 'exit', code: 42 });
    expect(output()).toBe(scene.output);
  });
});

it('runs from the command line, with no image', async () => {
  const { code, stdout } = await runCli(['run', '--snapshot', fixturePath('busy')]);
  expect([code, stdout]).toEqual([42, SCENES.busy.output]);
});

// An event is stored only while it is pending, and a snapshot with an unknown one is refused.
// The edges of waveforms are left out: a restore works those out afresh.
it('still has every event, on the same clock', () => {
  const events = JSON.parse(
    readFileSync(new URL('fixtures/version-1/events.json', import.meta.url), 'utf8'),
  ) as Record<string, unknown>;
  const { state } = targetWith().chip.sim;
  const saved = state.save();
  state.restore({ ...saved, values: { ...saved.values, ...events } });
  expect(state.save().values).toMatchObject(events);
});
