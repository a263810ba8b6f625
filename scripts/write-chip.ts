// Brings the tables in docs/chip.md up to date: npx tsx scripts/write-chip.ts
import { readFileSync, writeFileSync } from 'node:fs';
import { withChipTables } from './chip-page.js';

const page = new URL('../docs/chip.md', import.meta.url);
writeFileSync(page, withChipTables(readFileSync(page, 'utf8')));
