// Puts the public face on a bench. It is made of plain functions, so nothing internal is in reach.
import { z } from 'zod';
import { BOARD_SCHEMA } from '../board/schema.js';
import { readRegister, writeRegister } from '../gdb/registers.js';
import {
  ADDRESS,
  bytesOf,
  check,
  cyclesOf,
  DURATION,
  LEVEL,
  options,
  UART_OPTIONS,
} from './arguments.js';
import type { Bench } from './bench.js';
import type { Capture } from './capture.js';
import type { Level, PinReading } from './device-types.js';
import * as memory from './memory.js';
import { padNamed } from './pads.js';
import { type Goal, Run } from './run.js';
import { serve } from './serve.js';
import { loadSnapshot, saveSnapshot } from './snapshots.js';
import type { Board, Output, Pin, RunResult, RunUntilOptions, Stimulus, Warning } from './types.js';

const TIMED_STIMULUS = BOARD_SCHEMA.shape.stimuli.unwrap().element;
/** Where a call differs from an entry of a board file. */
const UNTIMED = z.looseObject({
  action: z.enum(TIMED_STIMULUS.options.map(({ shape }) => shape.action.value)),
  address: ADDRESS.optional(),
  at: z.never("expected the time in the options, as { after: '1ms' }").optional(),
});
const STIMULATE_OPTIONS = options({ after: DURATION });
const WORD = memory.valuesOf(32);

export function facade(bench: Bench): Board {
  const { target } = bench;
  const run = (goal: Goal, options: RunUntilOptions = {}): Promise<RunResult> =>
    new Run(bench, goal, options).finish();
  const uart = Object.assign(output(bench, bench.uart), {
    send: (...[data, options = {}]: Parameters<Board['uart']['send']>): void => {
      check('options', UART_OPTIONS, options);
      bench.act(() => target.board.terminal.send(bytesOf(data), options));
    },
  });
  return {
    crystalHz: target.frequency,
    get cycles(): number {
      return target.now;
    },
    uart,
    console: output(bench, bench.console),
    get warnings(): Warning[] {
      return [...bench.warnings];
    },

    load: (image, options = {}) => bench.act(() => bench.load(image, options)),
    runFor: (duration, options) => run({ kind: 'time', duration }, options),
    runUntil: (place, options) => run({ kind: 'place', place }, options),
    runUntilOutput: (expected, options) => run({ kind: 'output', expected }, options),
    runUntilExit: (options) => run({ kind: 'exit' }, options),

    addressOf: (symbol) => bench.act(() => memory.addressOf(target, symbol)),
    read: (place, size) => bench.act(() => memory.readValue(target, place, size)),
    write: (place, value, size) => bench.act(() => memory.writeValue(target, place, value, size)),
    readBytes: (place, length) => bench.act(() => memory.readBytes(target, place, length)),
    writeBytes: (place, data) => bench.act(() => memory.writeBytes(target, place, bytesOf(data))),
    readRegister: (name) =>
      bench.act(() => (readRegister(target.probe, memory.registerNamed(name)) ?? 0) >>> 0),
    writeRegister: (name, value) => {
      check('value', WORD, value);
      bench.act(() => writeRegister(target.probe, memory.registerNamed(name), value >>> 0));
    },

    pin: (name) => bench.act(() => pin(bench, name)),
    stimulate: (stimulus, options = {}) => bench.act(() => stimulate(bench, stimulus, options)),
    saveSnapshot: (path) => bench.act(() => saveSnapshot(bench, path)),
    loadSnapshot: (snapshot) => bench.act(() => loadSnapshot(bench, snapshot)),
    serve: (options = {}) => serve(bench, options),
    close: () => bench.close(),
  };
}

function output({ deliveries }: Bench, capture: Capture): Output {
  return {
    get text(): string {
      return capture.text;
    },
    get bytes(): Uint8Array {
      return capture.bytes;
    },
    clear: () => capture.clear(),
    onData: (listener) =>
      deliveries.listen(listener, (post) =>
        capture.added.on((bytes) => post(new Uint8Array(bytes))),
      ),
  };
}

function pin(bench: Bench, name: string): Pin {
  const { board, chip } = bench.target;
  const pad = padNamed(chip, name);
  const set = (action: 'drive' | 'pull', level: Level): void => {
    check('level', LEVEL, level);
    bench.act(() => board.stimulate({ action, pin: pad.name, level }));
  };
  const subscribe = (post: (reading: PinReading, cycles: number) => void): (() => void) => {
    const listener = pad.listen((reading) => post(reading, chip.sim.instant));
    return () => {
      if (!listener.active) return;
      listener.active = false;
      pad.net.listeners.splice(pad.net.listeners.indexOf(listener), 1);
    };
  };
  return {
    read: () => bench.act(() => pad.reading),
    drive: (level) => set('drive', level),
    pull: (level) => set('pull', level),
    release: () => bench.act(() => board.stimulate({ action: 'release', pin: pad.name })),
    onChange: (listener) => bench.act(() => bench.deliveries.listen(listener, subscribe)),
  };
}

function stimulate({ target }: Bench, given: Stimulus, options: { after?: string }): void {
  check('stimulus', UNTIMED, given);
  check('options', STIMULATE_OPTIONS, options);
  // A copy, because one that is for later waits in the saved state.
  const stimulus = { ...given };
  if (stimulus.action === 'uart' && stimulus.bytes) stimulus.bytes = [...bytesOf(stimulus.bytes)];
  check('stimulus', TIMED_STIMULUS, { ...stimulus, at: '0' });
  const { after } = options;
  const at = after === undefined ? undefined : target.now + cyclesOf(after, target.frequency);
  target.board.stimulate(stimulus, at);
}
