import pino from 'pino';
import type { LineCursor } from './line-cursor.js';

export const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'silent'] as const;

/** Where everything but the firmware's own output goes. Each layer logs to a child of its own. */
export type Log = pino.Logger;

export interface LogOptions {
  /** Default: info. */
  readonly logLevel?: (typeof LOG_LEVELS)[number];
  /** Gives pino's JSON lines in place of readable ones. */
  readonly logJson?: boolean;
}

/** What pino sets on a destination that asks for it, ahead of each write. */
interface Metadata {
  lastLevel: number;
  lastMsg: string;
  lastLogger: Log;
}

export function createLog(
  { logLevel, logJson }: LogOptions,
  sink: (line: string) => void,
  cursor?: LineCursor,
): Log {
  const destination = {
    [pino.symbols.needsMetadataGsym]: true,
    write(this: Metadata, json: string): void {
      sink(logJson ? json : `${cursor?.lineBreak() ?? ''}${prefixOf(this)}${this.lastMsg}\n`);
    },
  };
  return pino({ level: logLevel ?? 'info', base: null }, destination);
}

export function silentLog(): Log {
  return createLog({ logLevel: 'silent' }, () => {});
}

/** Logs a line that scripts wait for, and which therefore appears at every level. */
export function announce(log: Log, message: string, fields: object = {}): void {
  log.child({}, { level: 'info' }).info(fields, message);
}

function prefixOf({ lastLevel, lastLogger }: Metadata): string {
  const label = pino.levels.labels[lastLevel];
  if (label === 'debug') return `debug: ${lastLogger.bindings().layer}: `;
  if (label === 'warn') return 'warning: ';
  return label === 'info' ? '' : `${label}: `;
}
