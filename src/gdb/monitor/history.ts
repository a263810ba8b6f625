import type { MonitorCommand } from './command.js';

export const HISTORY_COMMANDS: readonly MonitorCommand[] = [];
