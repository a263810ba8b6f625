// The comments "# check:", "# exempt:" and "# seed:". Scripts for version 0.1.0 may have any remark
// in that form, so one that is no valid setting gets a warning and never fails a test.
import { suggestion } from '../board/names.js';
import { CHECK_NAMES, parseChecks, parseExemptions } from '../checks/check-names.js';
import { InputError } from '../formats/input-error.js';
import { parseSeed } from '../sim/chance.js';

const PARSERS = { check: parseChecks, exempt: parseExemptions, seed: parseSeed };
const KEYS = ['check', 'exempt', 'seed'] as const;
type Key = (typeof KEYS)[number];
export type CheckSettings = Partial<Record<Key, string>>;

const SENTENCE = /[^\s,=]\s+[^\s,=]/;
/** Values that seem meant as settings, even if they read as sentences. */
const TELLTALES: Readonly<Record<Key, RegExp>> = {
  check: new RegExp(`(^|,\\s*)(all|${CHECK_NAMES.join('|')})\\b`, 'i'),
  exempt: /^\w+(=|\s*#)|^\w*_/,
  seed: /^\d/,
};

/**
 * Adds the comment "# word: value" to the settings if it is one. If it only seems meant as one,
 * gives the reason why it has no effect. `late` is whether a command comes before it.
 */
export function takeCheckSetting(
  settings: CheckSettings,
  word: string,
  value: string,
  late: boolean,
): string | undefined {
  const key = KEYS.find((each) => each === word.toLowerCase());
  if (key === undefined) {
    if (/^seeds$/i.test(word) && /^\d+$/.test(value)) return `give --seeds ${value} as a flag`;
    // Too many words are like "seed", as in "# speed: 9600".
    const meant = KEYS.filter((each) => each !== 'seed' && problemOf(each, value) === undefined);
    return suggestion(word, meant, '') || undefined;
  }
  const problem = problemOf(key, value);
  if (problem !== undefined) {
    const isRemark = value === '' || (SENTENCE.test(value) && !TELLTALES[key].test(value));
    return late || isRemark ? undefined : problem;
  }
  if (late) return 'move it ahead of the first command';
  const earlier = settings[key];
  if (earlier !== undefined && key === 'seed') return 'an earlier one is given';
  settings[key] = earlier === undefined ? value : `${earlier},${value}`;
  return undefined;
}

function problemOf(key: Key, value: string): string | undefined {
  if (key === 'exempt' && SENTENCE.test(value)) return 'give names with commas between them';
  try {
    PARSERS[key](value);
    return undefined;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return error.message;
  }
}
