// The comments that set a test up, such as "# image: app.elf".
import { dirname, resolve } from 'node:path';
import { suggestion } from '../board/names.js';
import { CHECK_NAMES, parseChecks, parseExemptions } from '../checks/check-names.js';
import { InputError } from '../formats/input-error.js';
import { parseDuration } from '../formats/quantity.js';
import { requireDecoded } from '../formats/text.js';
import { parseSeed } from '../sim/chance.js';
import { atLine, isComment, type Line, placeOf, portablePath, unquoted } from './script.js';

const KEYS = ['image', 'board', 'timeout', 'input', 'check', 'exempt', 'seed'] as const;
type Key = (typeof KEYS)[number];
/** Paths are absolute. */
export type Settings = {
  [Name in Key]?: Name extends 'image' ? string[] : string;
};

export const IMAGE_NAME = /\.(elf|axf|hex|bin|srec|s19)$/i;
const SETTING = /^#+\s*(\w+)\s*:\s*(.*)$/;
const CHECK_LIST = new RegExp(`^((all|${CHECK_NAMES.join('|')})\\s*(,\\s*|$))+$`);
/** Values that tell a setting from a remark. */
const TELLTALES: Readonly<Record<Key, RegExp>> = {
  image: IMAGE_NAME,
  board: /\.jsonc?$/i,
  timeout: /^[\d.]+ ?([num]?s|min|h|d|cycles)$/i,
  input: /^\S+\.(txt|bin)$/i,
  check: CHECK_LIST,
  exempt: /^\w+(=\w+)?(, ?\w+(=\w+)?)*$/,
  seed: /^\d+$/,
};

/** Those of the values that are not paths. */
const PARSERS: Readonly<Partial<Record<Key, (value: string) => unknown>>> = {
  timeout: (value) => parseDuration(value, 1),
  check: parseChecks,
  exempt: parseExemptions,
  seed: parseSeed,
};

/** Scripts had comments such as "# check: the LED blinks" before these were settings. */
function isRemark(key: Key | undefined, value: string): boolean {
  const prose = /[^\s,=]\s+[^\s,=]/.test(value) || value === '';
  if (key === 'check') return prose && !CHECK_LIST.test(value.replace(/[\s,]+/g, ','));
  return prose && (key === 'exempt' || (key === 'seed' && !/^\d/.test(value)));
}

/** A setting that is misspelt or comes too late is refused: it would otherwise be passed over. */
export function settingsOf(lines: readonly Line[]): Settings {
  const settings: Settings = {};
  let begun = false;
  for (const line of lines) {
    begun ||= !isComment(line.text);
    const [, word, given] = SETTING.exec(line.raw.trim()) ?? [];
    if (word === undefined) continue;
    const value = unquoted(given);
    const key = KEYS.find((each) => each === word.toLowerCase());
    if (isRemark(key, value)) continue;
    if (key !== undefined && !begun) {
      requireDecoded(value, placeOf(line));
      atLine(line, () => {
        if (key === 'image') (settings[key] ??= []).push(valueOf(key, value, line));
        else if (key in settings) throw new InputError(`"${key}:" is given twice`);
        else settings[key] = valueOf(key, value, line);
      });
    } else {
      const meant = KEYS.filter((each) => TELLTALES[each].test(value));
      const late = key !== undefined && meant.includes(key);
      // A lone name or number is a usual remark, as in "# speed: 9600".
      const likely = meant.filter((each) => each !== 'exempt' && each !== 'seed');
      const remedy = late ? 'move it ahead of the first command' : suggestion(word, likely, '');
      if (remedy) throw new InputError(`${placeOf(line)}: "${word}:" has no effect; ${remedy}`);
    }
  }
  return settings;
}

function valueOf(key: Key, value: string, { file }: Line): string {
  if (value === '') throw new InputError(`"${key}:" has no value`);
  const parse = PARSERS[key];
  if (parse === undefined) return resolve(dirname(file), portablePath(value));
  parse(value);
  return value;
}
