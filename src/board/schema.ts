// The shape of a board file. After a change, run: npx tsx scripts/board-schema.ts
import { z } from 'zod';
import { CHIP_SELECTS } from '../chip/peripherals/exbus/registers.js';
import { LED_COLORS } from './description.js';
import { STIMULI, type StimulusInFile } from './stimuli.js';

export const BOARD_VERSION = 1;
const MAX_MEMORIES = 13;
const MAX_LATENCY = 1000;
const MAX_DEVICES = 32;
const MAX_LABEL = 64;

/** JSON has no hex numbers and no units, so such a value may be text. */
function numberOrText(example: string): z.ZodType<number | string> {
  return z.union([z.int().nonnegative(), z.string()], `expected a whole number or ${example}`);
}

const address = numberOrText('text like "0x60000000"').describe('Such as "0x60000000"');
const size = numberOrText('text like "512KiB"').describe('Such as "512KiB"');
const pin = z.string().describe('Such as GPIO2_4, TXD or TXD_GPIO2_4');
const level = z.literal([0, 1]);
const duration = z.string('expected a time with its unit, like "1.5ms" or "100cycles"');

const memory = z.strictObject({
  type: z.enum(['ram', 'rom']),
  address,
  size,
  latency: z.int().min(0).max(MAX_LATENCY).optional().describe('Cycles of EWAIT in each access'),
  chipSelect: z.enum(CHIP_SELECTS).optional().describe('Default: any that covers the address'),
  image: z.string().optional().describe("A ROM's contents: ELF, HEX, S-record or raw bytes"),
});

const spiMemory = z.strictObject({
  type: z.enum(['ram', 'rom', 'eeprom']).describe('An EEPROM needs write-enable before a write'),
  size,
  select: pin.default('SSELA'),
  addressBytes: z.int().min(1).max(4).default(3).describe('The boot ROM sends 3'),
  image: z.string().optional().describe('Its contents: a boot file, HEX, S-record or raw bytes'),
  file: z
    .string()
    .trim()
    .min(1)
    .optional()
    .describe('Keeps its contents from run to run, as raw bytes'),
});

const terminal = z.strictObject({
  baud: z.int().min(1),
  dataBits: z.int().min(5).max(8).optional().describe('Default: 8'),
  parity: z.enum(['none', 'odd', 'even', 'mark', 'space']).optional().describe('Default: none'),
  stopBits: z.literal([1, 1.5, 2]).optional().describe('Default: 1'),
});

const at = duration.describe('From the start, such as "1.5ms" or "100cycles"');
const [firstAction, ...otherActions] = Object.entries(STIMULI).map(([name, kind]) => {
  const fields = kind.fields({ z, pin, level, address, duration, numberOrText });
  return z.strictObject({ at, action: z.literal(name).describe(kind.help), ...fields });
});
const anyAction = z.discriminatedUnion('action', [firstAction, ...otherActions]);
// The table's type holds each action's fields to those of its stimulus.
const stimulus = anyAction as z.ZodType as z.ZodType<StimulusInFile & { at: string }> &
  Pick<typeof anyAction, 'options'>;

const device = z.strictObject({
  module: z.string().min(1).describe("A JavaScript file, from this file's folder"),
  options: z.record(z.string(), z.unknown()).default({}).describe('Passed to the module'),
});

const pinLevel = z.literal(
  [0, 1, 'low', 'high', 'pull-down', 'pull-up'],
  'expected 0, 1, "low", "high", "pull-down" or "pull-up"',
);

const labelText = z.string().min(1).max(MAX_LABEL).optional().describe('Shown on the live page');
const active = z.enum(['low', 'high']);
const led = z.strictObject({
  pin,
  label: labelText,
  active: active.default('high').describe('The level that lights it'),
  color: z.enum(LED_COLORS).default('green'),
});
const button = z.strictObject({
  pin,
  label: labelText,
  active: active.default('low').describe('The level that it drives while it is pressed'),
});

export const BOARD_SCHEMA = z
  .strictObject({
    $schema: z.string().optional(),
    version: z.literal(BOARD_VERSION, `expected the number ${BOARD_VERSION}`),
    crystal: numberOrText('text like "8MHz"').optional().describe('Default: "8MHz"'),
    nvicPriorityOrder: z
      .enum(['arm', 'manual'])
      .optional()
      .describe("The byte order of the NVIC's priority registers. Default: arm"),
    memories: z
      .array(memory)
      .max(MAX_MEMORIES)
      .optional()
      .describe("Memory on the external bus, in place of the default board's three RAMs"),
    spiMemories: z.array(spiMemory).max(MAX_DEVICES).default([]),
    terminal: terminal.optional().describe("The far end of the UART. Default: as the chip's line"),
    pins: z.record(z.string(), pinLevel).default({}).describe('The levels that pins start with'),
    wires: z.array(z.array(pin).min(2)).default([]).describe('Each lists the pins that it joins'),
    stimuli: z.array(stimulus).default([]),
    devices: z.array(device).max(MAX_DEVICES).default([]),
    leds: z.array(led).default([]).describe('Pins that the live page shows as LEDs'),
    buttons: z.array(button).default([]).describe('Pins that the live page gives a button'),
    labels: z
      .record(z.string(), labelText.unwrap())
      .default({})
      .describe("The live page's names for other pins"),
  })
  .meta({ title: 'RC10001 board', description: 'What is wired to the simulated chip' });

export type BoardFile = z.output<typeof BOARD_SCHEMA>;

/** The same shape as a JSON Schema, for editors. */
export function boardJsonSchema(): z.core.JSONSchema.JSONSchema {
  const schema = z.toJSONSchema(BOARD_SCHEMA, { io: 'input', target: 'draft-7' });
  // VS Code reads these two, and then accepts what the parser does.
  return { ...schema, allowComments: true, allowTrailingCommas: true };
}
