// Writes the JSON Schema of board files, which editors use for completion and checks.
import { mkdirSync, writeFileSync } from 'node:fs';
import { boardJsonSchema } from '../src/board/schema.js';

mkdirSync('templates', { recursive: true });
writeFileSync('templates/board.schema.json', `${JSON.stringify(boardJsonSchema(), null, 2)}\n`);
