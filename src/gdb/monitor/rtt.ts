import type { MonitorCommand } from './command.js';

export const RTT_COMMANDS: readonly MonitorCommand[] = [];
