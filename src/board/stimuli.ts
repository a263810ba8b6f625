// The one table of stimuli: each one's fields in a board file, its check, and its input.
import type { z } from 'zod';
import type { Chip } from '../chip/chip.js';
import { RAM_SIZE } from '../chip/memory-map.js';
import type { ExternalMemory } from '../chip/peripherals/exbus/config.js';
import { hex } from '../formats/hex.js';
import { InputError } from '../formats/input-error.js';
import { parseDuration } from '../formats/quantity.js';
import type { TimedChannel } from '../sim/inputs.js';
import { exceptionNumber, pinName } from './names.js';
import type { BoardPins } from './pins.js';
import {
  type PinStimulus,
  RESET_KINDS,
  type Stimulus,
  UART_ERRORS,
  UART_PACES,
  type UartStimulus,
} from './stimulus.js';
import type { Terminal } from './terminal.js';

/** The schemas that fields are made of. They are passed in, so that only a board file loads zod. */
export interface FieldSchemas {
  readonly z: typeof z;
  readonly pin: z.ZodType<string>;
  readonly level: z.ZodType<0 | 1>;
  readonly address: z.ZodType<number | string>;
  readonly duration: z.ZodType<string>;
  readonly numberOrText: (example: string) => z.ZodType<number | string>;
}

/** A stimulus as a board file has it, where an address may be text. */
export type StimulusInFile<S = Stimulus> = {
  [Key in keyof S]: Key extends 'address' ? number | string : S[Key];
};

interface BoardFacts {
  readonly crystalHz: number;
  readonly memories: readonly ExternalMemory[];
}

interface Destination {
  readonly chip: Chip;
  readonly pins: BoardPins;
  readonly terminal: Terminal;
  /** The crystal cycle at which the stimulus takes effect; `undefined` for now. */
  readonly at: number | undefined;
}

interface StimulusKind<S> {
  readonly help: string;
  fields(schemas: FieldSchemas): {
    [Key in Exclude<keyof S, 'action'>]: z.ZodType<StimulusInFile<S>[Key]>;
  };
  /** Throws an InputError if the stimulus cannot be applied to this board. */
  check?(stimulus: S, board: BoardFacts): void;
  send(stimulus: S, to: Destination): void;
}

type Action = Stimulus['action'];

export const STIMULI: { readonly [A in Action]: StimulusKind<Stimulus & { action: A }> } = {
  drive: {
    help: 'Drives a pin',
    fields: ({ pin, level }) => ({ pin, level }),
    check: checkPin,
    send: sendToPin,
  },
  pull: {
    help: 'Pulls a pin through a resistor',
    fields: ({ pin, level }) => ({ pin, level }),
    check: checkPin,
    send: sendToPin,
  },
  release: {
    help: 'Lets go of a pin',
    fields: ({ pin }) => ({ pin }),
    check: checkPin,
    send: sendToPin,
  },
  uart: {
    help: 'Sends to the UART',
    fields: ({ z }) => ({
      text: z.string().optional(),
      bytes: z.array(z.int().min(0).max(255)).optional(),
      error: z.enum(UART_ERRORS).optional(),
      pace: z.enum(UART_PACES).optional().describe('Default: polite, which loses no byte'),
    }),
    check: checkUart,
    send: ({ text, bytes, error, pace }, { terminal, at }) =>
      terminal.send(bytes ?? new TextEncoder().encode(text), { error, pace, at }),
  },
  flip: {
    help: 'Inverts a bit of the internal RAM',
    fields: ({ z, address }) => ({ address, bit: z.int().min(0).max(31) }),
    check: ({ address, bit }) => checkFlip(address, bit),
    send: ({ address, bit }, { chip, at }) =>
      send(chip.internalMemory.flipBit, { offset: address + (bit >> 3), bit: bit & 7 }, at),
  },
  stall: {
    help: 'Holds EWAIT low',
    fields: ({ duration }) => ({ for: duration.optional().describe('Default: for good') }),
    check: (stall, { crystalHz }) => void parseDuration(stall.for ?? '0', crystalHz),
    send: ({ for: duration }, { chip: { sim, externalBus }, at }) => {
      const start = at ?? sim.now;
      const until = duration === undefined ? null : start + parseDuration(duration, sim.crystalHz);
      send(externalBus.waitLine.beginStall, { until }, at);
      if (until !== null) externalBus.waitLine.endStall.sendAt(until, { until });
    },
  },
  'bad-parity': {
    help: 'Spoils the parity of a byte of external memory',
    fields: ({ address }) => ({ address }),
    check: ({ address }, { memories }) => checkExternal(address, memories),
    send: ({ address }, { chip, at }) => send(chip.externalBus.spoilParity, address, at),
  },
  power: {
    help: 'Switches the main supply',
    fields: ({ z }) => ({ on: z.boolean() }),
    send: ({ on }, { chip, at }) => send(chip.resets.power, on, at),
  },
  reset: {
    help: 'Pulses a reset pin or the supply',
    fields: ({ z }) => ({ kind: z.enum(RESET_KINDS) }),
    send: ({ kind }, { chip, at }) => send(chip.resets.pulse, kind, at),
  },
  interrupt: {
    help: 'Pends an interrupt',
    fields: ({ numberOrText }) => ({ irq: numberOrText('a name like "UART"') }),
    check: ({ irq }) => void exceptionNumber(irq),
    send: ({ irq }, { chip, at }) => send(chip.raise, exceptionNumber(irq), at),
  },
};

/** Throws an InputError if a stimulus cannot be applied to a board with these memories. */
export function checkStimulus(stimulus: Stimulus, board: BoardFacts): void {
  kindOf(stimulus).check?.(stimulus, board);
}

/** Sends a checked stimulus as a recorded input. */
export function sendStimulus(stimulus: Stimulus, to: Destination): void {
  kindOf(stimulus).send(stimulus, to);
}

function kindOf({ action }: Stimulus): StimulusKind<Stimulus> {
  return STIMULI[action];
}

function send<T>(channel: TimedChannel<T>, value: T, at: number | undefined): void {
  if (at === undefined) channel.send(value);
  else channel.sendAt(at, value);
}

function sendToPin(stimulus: PinStimulus, { pins, at }: Destination): void {
  send(pins.input, { ...stimulus, pin: pinName(stimulus.pin) }, at);
}

function checkPin(stimulus: PinStimulus): void {
  pinName(stimulus.pin);
  if ('level' in stimulus && ![0, 1].includes(stimulus.level)) {
    throw new InputError(`a pin's level is 0 or 1, not ${stimulus.level}`);
  }
}

function checkExternal(address: number, memories: readonly ExternalMemory[]): void {
  if (memories.some(({ base, size }) => address >= base && address < base + size)) return;
  const internal = address < RAM_SIZE ? '; for the internal RAM, flip a bit' : '';
  throw new InputError(`there is no external memory at ${hex(address)}${internal}`);
}

function checkUart({ text, bytes, error }: UartStimulus): void {
  if (text !== undefined && bytes !== undefined) {
    throw new InputError('give the UART text or bytes, not both');
  }
  if (text === undefined && bytes === undefined && error !== 'break') {
    throw new InputError('give the UART text or bytes to send');
  }
  const bad = bytes?.find((byte) => !isIndex(byte, 256));
  if (bad !== undefined) throw new InputError(`a byte is 0 to 255, not ${bad}`);
}

function checkFlip(address: number, bit: number): void {
  if (!isIndex(bit, 32)) throw new InputError(`a bit's number is 0 to 31, not ${bit}`);
  if (isIndex(address, RAM_SIZE - (bit >> 3))) return;
  throw new InputError(
    `bit ${bit} at ${hex(address)} is outside the internal RAM, which ends at ${hex(RAM_SIZE - 1)}; for external memory, use bad-parity`,
  );
}

function isIndex(value: number, count: number): boolean {
  return Number.isInteger(value) && value >= 0 && value < count;
}
