import { createRequire } from 'node:module';
import type pino from 'pino';
import { choose } from '../host/words.js';
import { type Log, LOG_LEVELS, type LogLevel, type MessageLevel } from '../host/log.js';
import { flag, type Flags, isSet, switched, valued, type Values } from './command.js';

export const LOG_FLAGS: Flags = {
  'log-level': valued('LEVEL', `${LOG_LEVELS.join(', ')}; trace shows every packet`, 'info'),
  'log-json': switched("Log pino's JSON lines in place of readable ones"),
};

const PREFIXES: Readonly<Record<number, string>> = {
  10: 'trace: ',
  20: 'debug: ',
  40: 'warning: ',
  50: 'error: ',
};
/** Beyond this much that standard error has not taken, messages are dropped. */
const BACKLOG_LIMIT = 8 << 20;

/** pino, on standard error. It is loaded with the first message, since it takes long to load. */
export class StderrLog implements Log {
  /** Called ahead of each line, so that the firmware's output can keep its place in a terminal. */
  beforeLine: () => void = () => {};
  private readonly level: LogLevel;
  readonly json: boolean;
  private logger: pino.Logger | undefined;

  /** `sink` takes the lines in place of standard error. */
  constructor(
    values: Values,
    private readonly sink: (line: string) => void = writeStderr,
  ) {
    this.level = flag(values, 'log-level', (word) => choose(word, LOG_LEVELS)) ?? 'info';
    this.json = isSet(values, 'log-json');
  }

  shows(level: MessageLevel): boolean {
    return LOG_LEVELS.indexOf(level) >= LOG_LEVELS.indexOf(this.level);
  }

  write(level: MessageLevel, message: string, fields: Record<string, unknown> = {}): void {
    if (this.shows(level)) this.pino[level](fields, message);
  }

  /** For a line that scripts wait for, and which therefore appears at every level. */
  announce(message: string, fields: Record<string, unknown> = {}): void {
    if (this.json) this.pino.info(fields, message);
    else this.emit(`${message}\n`);
  }

  private get pino(): pino.Logger {
    if (this.logger === undefined) {
      const create = createRequire(import.meta.url)('pino') as typeof pino;
      const write = (line: string): void => this.emit(this.json ? line : readable(line));
      this.logger = create({ level: 'trace', base: null }, { write });
    }
    return this.logger;
  }

  private emit(line: string): void {
    this.beforeLine();
    this.sink(line);
  }
}

export function writeStderr(line: string): void {
  if (process.stderr.writableLength < BACKLOG_LIMIT) process.stderr.write(line);
}

function readable(line: string): string {
  const { level, msg } = JSON.parse(line) as { level: number; msg: string };
  return `${PREFIXES[level] ?? ''}${msg}\n`;
}
