// Reads board files. This loads zod and the JSON parser, so import it only when there is a file.
import type { z } from 'zod';
import { InputError } from '../formats/input-error.js';
import { formatSize, parseDuration, parseFrequency } from '../formats/quantity.js';
import {
  type BoardDescription,
  DEFAULT_BOARD,
  type PinLabel,
  type TimedStimulus,
} from './description.js';
import { JsonDocument } from './json-document.js';
import { type FileReader, MemoryFitter, parseAddress } from './memory-fitter.js';
import { pinName } from './names.js';
import { BOARD_SCHEMA, BOARD_VERSION, type BoardFile, boardJsonSchema } from './schema.js';
import { checkStimulus } from './stimuli.js';
import type { PinStimulus } from './stimulus.js';
import { settingsOf } from './terminal-line.js';

export const MAX_BOARD_FILE_SIZE = 1024 * 1024;

interface BoardFileOptions {
  /** The file's name, which starts every message. */
  readonly name: string;
  /** Reads a file that the board file names. */
  readonly read: FileReader;
}

/** Checks a board file and reads the images that it names. An error gives the line and the key. */
export function parseBoardFile(
  bytes: Uint8Array,
  { name, read }: BoardFileOptions,
): BoardDescription {
  if (bytes.length > MAX_BOARD_FILE_SIZE) {
    throw new InputError(`${name}: a board file may have up to ${formatSize(MAX_BOARD_FILE_SIZE)}`);
  }
  const document = new JsonDocument(name, bytes, boardJsonSchema());
  const file = validate(document);
  const crystal = String(file.crystal ?? DEFAULT_BOARD.crystalHz);
  const crystalHz = document.at(['crystal'], () => parseFrequency(crystal));
  const fitter = new MemoryFitter(document, read);
  const memories = file.memories ? fitter.external(file.memories) : DEFAULT_BOARD.memories;
  const { terminal } = file;
  if (terminal) document.at(['terminal', 'baud'], () => settingsOf(terminal, crystalHz));
  return {
    crystalHz,
    nvicPriorityOrder: file.nvicPriorityOrder ?? DEFAULT_BOARD.nvicPriorityOrder,
    memories,
    spiMemories: fitter.serial(file.spiMemories),
    terminal,
    pins: pinLevels(document, file.pins),
    wires: file.wires.map((pins, wire) => {
      return pins.map((pin, index) => document.at(['wires', wire, index], () => pinName(pin)));
    }),
    stimuli: file.stimuli.map((entry, index) => {
      const timed = timedStimulus(document, entry, index);
      document.at(['stimuli', index, 'at'], () => parseDuration(timed.at, crystalHz));
      document.at(['stimuli', index], () => checkStimulus(timed.stimulus, { crystalHz, memories }));
      return timed;
    }),
    devices: file.devices,
    imageFiles: [...(file.memories ?? []), ...file.spiMemories].flatMap(
      ({ image }) => image?.trim() ?? [],
    ),
    labels: pinLabels(document, file),
  };
}

function validate(document: JsonDocument): BoardFile {
  const version = document.peek('version');
  if (typeof version === 'number' && version > BOARD_VERSION) {
    const remedy = `this program reads version ${BOARD_VERSION}, so update rc10001-gdbserver`;
    throw document.error(['version'], `the file is version ${version}; ${remedy}`);
  }
  document.checkKeys();
  const result = BOARD_SCHEMA.safeParse(document.value, { reportInput: true });
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  throw document.error(issue.path, explain(issue));
}

function explain(issue: z.core.$ZodIssue): string {
  const message = issue.message
    .replace(/^Invalid [a-z ]+[:.] /, '')
    .replace(/^./, (first) => first.toLowerCase());
  if (issue.input !== undefined) return message;
  return `this key is missing; ${message.replace(', received undefined', '')}`;
}

function pinLevels(document: JsonDocument, levels: BoardFile['pins']): PinStimulus[] {
  const seen = new Set<string>();
  return Object.entries(levels).map(([name, value]) => {
    const pin = document.at(['pins', name], () => pinName(name));
    if (seen.has(pin)) throw document.error(['pins', name], `${pin} already has a level`);
    seen.add(pin);
    const action = value === 'pull-up' || value === 'pull-down' ? 'pull' : 'drive';
    return { action, pin, level: value === 1 || value === 'high' || value === 'pull-up' ? 1 : 0 };
  });
}

function pinLabels(document: JsonDocument, { leds, buttons, labels }: BoardFile): PinLabel[] {
  const all: PinLabel[] = [];
  const add = (path: (string | number)[], { pin: name, ...rest }: PinLabel): void => {
    const pin = document.at(path, () => pinName(name));
    if (all.some((other) => other.pin === pin))
      throw document.error(path, `${pin} is named twice in leds, buttons and labels`);
    all.push({ pin, ...rest });
  };
  const levelOf = (active: string): 0 | 1 => (active === 'high' ? 1 : 0);
  leds.forEach(({ active, color, ...named }, index) => {
    const part = { type: 'led', active: levelOf(active), color } as const;
    add(['leds', index, 'pin'], { ...named, part });
  });
  buttons.forEach(({ active, ...named }, index) => {
    const part = { type: 'button', active: levelOf(active) } as const;
    add(['buttons', index, 'pin'], { ...named, part });
  });
  for (const [pin, label] of Object.entries(labels)) add(['labels', pin], { pin, label });
  return all;
}

function timedStimulus(
  document: JsonDocument,
  { at, ...stimulus }: BoardFile['stimuli'][number],
  index: number,
): TimedStimulus {
  if ('address' in stimulus) {
    const address = document.at(['stimuli', index, 'address'], () =>
      parseAddress(stimulus.address),
    );
    return { at, stimulus: { ...stimulus, address } };
  }
  if (!('pin' in stimulus)) return { at, stimulus };
  const pin = document.at(['stimuli', index, 'pin'], () => pinName(stimulus.pin));
  return { at, stimulus: { ...stimulus, pin } };
}
