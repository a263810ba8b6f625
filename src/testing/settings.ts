// The comments that set a test up, such as "# image: app.elf".
import { dirname, resolve } from 'node:path';
import { suggestion } from '../board/names.js';
import { InputError } from '../formats/input-error.js';
import { parseDuration } from '../formats/quantity.js';
import { requireDecoded } from '../formats/text.js';
import { type CheckSettings, takeCheckSetting } from './check-settings.js';
import { atLine, isComment, type Line, placeOf, portablePath, unquoted } from './script.js';

const KEYS = ['image', 'board', 'timeout', 'input'] as const;
type Key = (typeof KEYS)[number];
/** Paths are absolute. */
export type Settings = CheckSettings & {
  [Name in Key]?: Name extends 'image' ? string[] : string;
};

export const IMAGE_NAME = /\.(elf|axf|hex|bin|srec|s19)$/i;
const SETTING = /^#+\s*(\w+)\s*:\s*(.*)$/;
/** Values that tell a setting from a remark. */
const TELLTALES: Readonly<Record<Key, RegExp>> = {
  image: IMAGE_NAME,
  board: /\.jsonc?$/i,
  timeout: /^[\d.]+ ?([num]?s|min|h|d|cycles)$/i,
  input: /^\S+\.(txt|bin)$/i,
};

/** A setting that is misspelt or comes too late is refused: it would otherwise be passed over. */
export function settingsOf(lines: readonly Line[], warn?: (text: string) => void): Settings {
  const settings: Settings = {};
  let begun = false;
  for (const line of lines) {
    begun ||= !isComment(line.text);
    const [, word, given] = SETTING.exec(line.raw.trim()) ?? [];
    if (word === undefined) continue;
    const value = unquoted(given);
    const key = KEYS.find((each) => each === word.toLowerCase());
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
      const remedy = late ? 'move it ahead of the first command' : suggestion(word, meant, '');
      if (remedy) throw new InputError(`${placeOf(line)}: "${word}:" has no effect; ${remedy}`);
      const reason = takeCheckSetting(settings, word, value, begun);
      if (reason) warn?.(`${placeOf(line)}: "${word}:" has no effect; ${reason}`);
    }
  }
  return settings;
}

function valueOf(key: Key, value: string, { file }: Line): string {
  if (value === '') throw new InputError(`"${key}:" has no value`);
  if (key !== 'timeout') return resolve(dirname(file), portablePath(value));
  parseDuration(value, 1);
  return value;
}
