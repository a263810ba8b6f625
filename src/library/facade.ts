// Puts the public face on a machine. It is made of plain functions, so nothing internal is in reach.
import { z } from 'zod';
import { BOOT_SOURCES } from '../board/boot.js';
import { BOARD_SCHEMA } from '../board/schema.js';
import { readRegister, writeRegister } from '../debug/registers.js';
import { writeAtomically } from '../host/atomic-file.js';
import {
  ADDRESS,
  bytesOf,
  check,
  cyclesOf,
  DATA,
  DURATION,
  LEVEL,
  options,
  padNamed,
  PATH_OR_BYTES,
  TEXT,
  UART_OPTIONS,
  VALUES,
} from '../machine/arguments.js';
import { placeOf } from '../machine/assumptions.js';
import type { MachineHandle } from './handle.js';
import type { OutputBuffer } from '../host/output-buffer.js';
import type { Level, PinReading } from '../machine/devices/types.js';
import * as memory from './memory.js';
import { framesOf, run } from './run.js';
import { serve } from './serve.js';
import type { Assumption, Board, LoadOptions, Output, Pin, Stimulus, Warning } from './types.js';

const TIMED_STIMULUS = BOARD_SCHEMA.shape.stimuli.unwrap().element;
/** Where a call differs from an entry of a board file. */
const UNTIMED = z.looseObject({
  action: z.enum(TIMED_STIMULUS.options.map(({ shape }) => shape.action.value)),
  address: ADDRESS.optional(),
  at: z.never("expected the time in the options, as { after: '1ms' }").optional(),
});
const STIMULATE_OPTIONS = options({ after: DURATION });
const LOAD_OPTIONS = options({
  base: ADDRESS,
  boot: z.enum(BOOT_SOURCES),
  args: z.array(TEXT),
  input: DATA,
  symbols: z.array(PATH_OR_BYTES),
});

export function facade(handle: MachineHandle): Board {
  const { machine } = handle;
  const { target } = machine;
  const uart = Object.assign(output(handle, machine.uart), {
    send: (...[data, options = {}]: Parameters<Board['uart']['send']>): void => {
      check('options', UART_OPTIONS, options);
      handle.act(() => target.board.terminal.send(bytesOf(data), options));
    },
  });
  return {
    crystalHz: target.frequency,
    get cycles(): number {
      return target.now;
    },
    uart,
    console: output(handle, machine.console),
    get warnings(): Warning[] {
      return [...handle.warnings];
    },
    get assumptions(): Assumption[] {
      return target.chip.sim.assumptions.used.map((use) => {
        const { name, ruling, pc, time } = use;
        return { name, ruling, pc, place: placeOf(use, target), cycles: time };
      });
    },

    load: (image, options = {}) => handle.act(() => load(handle, image, options)),
    runFor: (duration, options) => run(handle, { kind: 'time', duration }, options),
    runUntil: (place, options) => run(handle, { kind: 'place', place }, options),
    runUntilOutput: (expected, options) => run(handle, { kind: 'output', expected }, options),
    runUntilExit: (options) => run(handle, { kind: 'exit' }, options),

    addressOf: (symbol) => handle.act(() => memory.addressOf(target, symbol)),
    read: (place, size) => handle.act(() => memory.readValue(target, place, size)),
    write: (place, value, size) => handle.act(() => memory.writeValue(target, place, value, size)),
    readBytes: (place, length) => handle.act(() => memory.readBytes(target, place, length)),
    writeBytes: (place, data) => handle.act(() => memory.writeBytes(target, place, bytesOf(data))),
    backtrace: () => handle.act(() => framesOf(target.reports.backtrace())),
    readRegister: (name) =>
      handle.act(() => (readRegister(target.probe, memory.registerNamed(name)) ?? 0) >>> 0),
    writeRegister: (name, value) => {
      check('value', VALUES[4], value);
      handle.act(() => writeRegister(target.probe, memory.registerNamed(name), value >>> 0));
    },

    pin: (name) => handle.act(() => pin(handle, name)),
    stimulate: (stimulus, options = {}) => handle.act(() => stimulate(handle, stimulus, options)),
    saveSnapshot: (path) => handle.act(() => saveSnapshot(handle, path)),
    loadSnapshot: (snapshot) => handle.act(() => loadSnapshot(handle, snapshot)),
    serve: (options = {}) => serve(handle, options),
    close: () => handle.close(),
  };
}

function load(
  handle: MachineHandle,
  image: Parameters<Board['load']>[0],
  given: LoadOptions,
): void {
  const images = Array.isArray(image) && image.length > 0 ? image : [image];
  for (const each of images) check('image', PATH_OR_BYTES, each);
  check('options', LOAD_OPTIONS, given);
  handle.requireNoRun('load an image');
  const earlier = handle.warnings.length;
  handle.machine.load({ ...given, images: images as (string | Uint8Array)[] });
  handle.machine.input.replace(bytesOf(given.input ?? ''));
  handle.warnings.splice(0, earlier);
}

function saveSnapshot({ machine }: MachineHandle, path: string | undefined): Uint8Array {
  check('path', TEXT.optional(), path);
  if (path !== undefined) machine.checkWritable(path);
  const bytes = machine.target.snapshots.take();
  if (path !== undefined) writeAtomically(path, bytes);
  return bytes;
}

function loadSnapshot(handle: MachineHandle, snapshot: string | Uint8Array): void {
  check('snapshot', PATH_OR_BYTES, snapshot);
  handle.requireNoRun('load a snapshot');
  handle.machine.loadSnapshot(snapshot);
}

function output({ callbacks }: MachineHandle, buffer: OutputBuffer): Output {
  return {
    get text(): string {
      return buffer.text;
    },
    get bytes(): Uint8Array {
      return buffer.bytes;
    },
    clear: () => buffer.clear(),
    onData: (listener) =>
      callbacks.listen(listener, (post) => buffer.added.on((bytes) => post(new Uint8Array(bytes)))),
  };
}

function pin(handle: MachineHandle, name: string): Pin {
  const { board, chip } = handle.machine.target;
  const pad = padNamed(chip, name);
  const set = (action: 'drive' | 'pull', level: Level): void => {
    check('level', LEVEL, level);
    handle.act(() => board.stimulate({ action, pin: pad.name, level }));
  };
  const subscribe = (post: (reading: PinReading, cycles: number) => void): (() => void) => {
    // Of the bus's pins only ECLK, which has two edges in each cycle, is timed to the half.
    const time = pad.overlay && pad !== chip.pads.find('ECLK') ? 'now' : 'instant';
    const listener = pad.listen((reading) => post(reading, chip.sim[time]));
    return () => {
      if (!listener.active) return;
      listener.active = false;
      pad.net.listeners.splice(pad.net.listeners.indexOf(listener), 1);
    };
  };
  return {
    read: () => handle.act(() => pad.reading),
    drive: (level) => set('drive', level),
    pull: (level) => set('pull', level),
    release: () => handle.act(() => board.stimulate({ action: 'release', pin: pad.name })),
    onChange: (listener) => handle.act(() => handle.callbacks.listen(listener, subscribe)),
  };
}

function stimulate(
  { machine: { target } }: MachineHandle,
  given: Stimulus,
  options: { after?: string },
): void {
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
