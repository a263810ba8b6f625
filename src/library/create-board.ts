import { z } from 'zod';
import { parseBoardFile } from '../board/board-file.js';
import type { BoardDescription } from '../board/description.js';
import { BOARD_VERSION } from '../board/schema.js';
import { CHECK_NAMES, parseExemptions } from '../checks/check-names.js';
import { MAX_COMPARATORS } from '../chip/coresight/registers.js';
import { withContext } from '../formats/error-context.js';
import { InputError } from '../formats/input-error.js';
import { check, FUNCTION, integer, options, TEXT } from '../machine/arguments.js';
import { createMachine } from '../machine/create.js';
import type { Machine } from '../machine/machine.js';
import { MAX_SEED } from '../sim/chance.js';
import { MachineHandle } from './handle.js';
import { facade } from './facade.js';
import { readImageFile } from '../host/read-image.js';
import type { Board, BoardOptions, BoardSettings } from './types.js';

const KEPT_OUTPUT = 16 << 20;
const BOARD_OPTIONS = options({
  board: z.union([TEXT, z.record(TEXT, z.unknown())], "expected a board file's path or settings"),
  devices: z.record(TEXT, FUNCTION, 'expected an object that has each device under its name'),
  strict: z.boolean(),
  breakpoints: integer(1, MAX_COMPARATORS),
  watchpoints: integer(1, MAX_COMPARATORS),
  semihostingRoot: TEXT,
  check: z.union(
    [z.literal('all'), z.array(z.enum(CHECK_NAMES))],
    `expected 'all', or an array of some of ${CHECK_NAMES.join(', ')}`,
  ),
  exempt: z.array(TEXT),
  seed: integer(0, MAX_SEED),
  standalone: z.boolean(),
});

/** Makes a board with nothing loaded. Bad options, files and devices reject with an `InputError`. */
export async function createBoard(options: BoardOptions = {}): Promise<Board> {
  check('options', BOARD_OPTIONS, options);
  const { board = {}, devices, check: checks, exempt: names = [], ...rest } = options;
  const exempt = withContext('options.exempt', () => names.flatMap(parseExemptions));
  const path = typeof board === 'string' ? board : undefined;
  const description = typeof board === 'string' ? undefined : parseSettings(board);
  let handle!: MachineHandle;
  const created = (machine: Machine): unknown => (handle = new MachineHandle(machine));
  const host = { description, devices, keptOutput: KEPT_OUTPUT, created };
  await createMachine(
    { ...rest, board: path, check: checks === 'all' ? CHECK_NAMES : checks, exempt },
    host,
  );
  return handle.act(() => facade(handle));
}

/** Settings go through the board file's parser, so that the two can never differ. */
function parseSettings(settings: BoardSettings): BoardDescription {
  const text = JSON.stringify({ version: BOARD_VERSION, ...settings }, plainValue);
  try {
    return parseBoardFile(Buffer.from(text), { name: 'options.board', read: readImageFile });
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(error.message.replace(', line 1, ', '.').replace(', line 1:', ':'));
  }
}

/** `this[key]` is the value before a Buffer has turned itself into an object. */
function plainValue(this: Record<string, unknown>, key: string, value: unknown): unknown {
  const original = this[key];
  if (original instanceof Uint8Array) return [...original];
  if (!['function', 'bigint', 'symbol'].includes(typeof value)) return value;
  const hint = typeof value === 'function' ? '; give your own devices in options.devices' : '';
  throw new InputError(`options.board holds JSON data, but has a ${typeof value} at ${key}${hint}`);
}
