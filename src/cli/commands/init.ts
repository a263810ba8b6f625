import type { Command } from '../command.js';

export const command: Command = { flags: {}, examples: [], run: () => 2 };
