// Shadow state is saved state: it is the same however a run is cut up, and snapshots carry it.
import { readFileSync } from 'node:fs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { CHECK_NAMES } from '../../src/checks/check-names.js';
import { WordMark } from '../../src/chip/bus/marks.js';
import { decodeSnapshot, encodeSnapshot } from '../../src/formats/snapshot.js';
import { createBoard } from '../../src/index.js';
import { createMachine } from '../../src/machine/create.js';
import { Run } from '../../src/machine/run.js';
import { fixturePath, SCENES } from '../debug/history/scenes.js';
import { symbolAddress } from '../support/firmware.js';
import { boardAtCase, buildCases } from './cases.js';

const ALL = { check: 'all' } as const;

it.each([
  ['-Os', 'strings_end_inside_a_word'],
  ['-O0', 'ring_buffer_and_flag'],
  ['-O2', 'stack_of_another_task_is_measured'],
])('generated code and TypeScript keep the same shadow, at %s in %s', async (level, name) => {
  const elf = buildCases(level, true);
  const run = async (slowly: boolean) => {
    const machine = await createMachine({ images: [elf], check: CHECK_NAMES });
    onTestFinished(() => machine.close());
    const { chip, snapshots } = machine.target;
    chip.debugPort.write(symbolAddress(elf, 'selected'), symbolAddress(elf, name) | 1);
    const everything = slowly ? [{ address: 0, length: 2 ** 32 }] : [];
    for (const trap of [WordMark.ReadTrap, WordMark.WriteTrap] as const)
      chip.checkPort['arena'].setTraps(trap, everything);
    expect(await new Run(machine, {}, (outcome) => outcome).start()).toEqual({
      reason: 'exit',
      code: 0,
    });
    const { values, memories } = decodeSnapshot(snapshots.take());
    return {
      values,
      memories: [...memories].map(([key, pages]) => [
        key,
        Buffer.concat([...pages.values()]).toString('hex'),
      ]),
    };
  };
  expect(await run(true)).toEqual(await run(false));
});

describe('a snapshot', () => {
  const faulty = () => buildCases('-Og', false);

  it.each([
    'use_after_free',
    'copy_reaches_peripheral',
    'task_stack_overflow',
    'lost_pin',
    'torn_read',
  ])('from just before %s leads to the same finding at the same cycle', async (name) => {
    const board = await boardAtCase(faulty(), name, ALL);
    const start = board.cycles;
    const expected = await board.runUntilExit();
    await boardAtCase(faulty(), name, ALL);
    await board.runFor(`${expected.cycles - start - 4}cycles`);
    const other = await boardAtCase(faulty(), name, { ...ALL, exempt: [] });
    other.loadSnapshot(board.saveSnapshot());
    expect(expected.finding).toBeDefined();
    expect(await other.runUntilExit()).toEqual(expected);
  });

  it.each(['allocator_is_worked_hard', 'tasks_share_a_local', 'strings_end_inside_a_word'])(
    'of %s opens with checks or without, whichever it was made with, and raises no alarm',
    async (name) => {
      const elf = buildCases('-O2', true);
      const start = (await boardAtCase(elf, name, {})).cycles;
      const end = (await (await boardAtCase(elf, name, {})).runUntilExit()).cycles;
      for (const [from, to] of [
        [{}, ALL],
        [ALL, {}],
      ]) {
        const maker = await boardAtCase(elf, name, from);
        await maker.runFor(`${(end - start) >> 1}cycles`);
        const opener = await boardAtCase(elf, name, to);
        opener.loadSnapshot(maker.saveSnapshot());
        expect(await opener.runUntilExit()).toMatchObject({ reason: 'exit', code: 0, cycles: end });
      }
    },
  );

  it('made without checks still shows the mistakes that come after it', async () => {
    for (const name of ['local_decides_branch', 'rtos_use_after_free', 'overrun']) {
      const snapshot = (await boardAtCase(faulty(), name, {})).saveSnapshot();
      const board = await boardAtCase(faulty(), name, ALL);
      board.loadSnapshot(snapshot);
      expect((await board.runUntilExit()).finding?.backtrace[0].function).toBe(name);
    }
  });

  it('of version 1 opens with checks on, and runs to its known end', async () => {
    const board = await createBoard(ALL);
    board.loadSnapshot(readFileSync(fixturePath('busy')));
    expect(await board.runUntilExit()).toMatchObject({ reason: 'exit', code: 42 });
    expect(board.uart.text + board.console.text).toBe(SCENES.busy.output);
    board.close();
  });

  it('with damaged shadow state is refused', async () => {
    const board = await boardAtCase(faulty(), 'overrun', ALL);
    const snapshot = decodeSnapshot(board.saveSnapshot());
    const values = { ...snapshot.values, 'checks.heap': { calls: [{ kind: 'free' }] } };
    expect(() => board.loadSnapshot(encodeSnapshot({ ...snapshot, values }))).toThrow(
      /checks\.heap\.calls/,
    );
  });
});
