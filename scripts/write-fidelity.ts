// Brings the assumed rulings in docs/fidelity.md up to date: npx tsx scripts/write-fidelity.ts
import { readFileSync, writeFileSync } from 'node:fs';
import { withAssumedRulings } from './fidelity-page.js';

const page = new URL('../docs/fidelity.md', import.meta.url);
writeFileSync(page, withAssumedRulings(readFileSync(page, 'utf8')));
