export const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'silent'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];
export type MessageLevel = Exclude<LogLevel, 'silent'>;

/** Where everything but the firmware's own output goes. */
export interface Log {
  /** Ask before making a message that is costly or frequent. */
  shows(level: MessageLevel): boolean;
  write(level: MessageLevel, message: string, fields?: Record<string, unknown>): void;
}

export const NO_LOG: Log = { shows: () => false, write: () => {} };
