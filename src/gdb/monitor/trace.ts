import type { MonitorCommand } from './command.js';

export const TRACE_COMMANDS: readonly MonitorCommand[] = [];
