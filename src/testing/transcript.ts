// Finds values, errors and the backtrace in what gdb has printed.

/** On either side of a value that a failed expectation shows. */
export const VALUE_MARK = '<rc10001:value>';
/** After the script, ahead of the backtrace. */
export const END_MARK = '<rc10001:end>';

const SOURCE_ERROR = /^.*:\d+: Error in sourced command file:\n/m;
/** All that gdb itself says of a monitor command that has failed. */
const MONITOR_ERROR = /^Protocol error with Rcmd/;

export interface Transcript {
  /** What the script's own commands printed. */
  readonly text: string;
  readonly values: readonly string[];
  readonly error: string | undefined;
  readonly backtrace: string;
}

export function parseTranscript(printed: string): Transcript {
  const [script, epilogue = ''] = printed.replaceAll('\r\n', '\n').split(END_MARK);
  const [before, ...errors] = script.split(SOURCE_ERROR);
  const [text, ...marked] = before.split(VALUE_MARK);
  const error = errors.at(-1)?.trim();
  const refused = marked.length === 0 && error !== undefined && MONITOR_ERROR.test(error);
  const lastLine = text.lastIndexOf('\n', text.length - 2) + 1;
  return {
    text: refused ? text.slice(0, lastLine) : text,
    values: marked.filter((_, index) => index % 2 === 0),
    error: refused ? text.slice(lastLine).trim() : error,
    backtrace: epilogue.match(/^#\d+ .*$/gm)?.join('\n') ?? '',
  };
}
