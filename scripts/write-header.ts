// Brings the samples' copy of rc10001.h up to date: npx tsx scripts/write-header.ts
import { writeFileSync } from 'node:fs';
import { cHeader } from '../src/chip/describe/header.js';

writeFileSync(new URL('../firmware-samples/common/rc10001.h', import.meta.url), cHeader());
