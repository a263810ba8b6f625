// Writes the boot ROM into src/chip/boot-rom/bytes.ts, so that users need no toolchain.
import { writeFileSync } from 'node:fs';
import { assembleBootRom } from './assemble-boot-rom.js';

const BYTES_PER_LINE = 16;

const used = [...assembleBootRom()];
const lines: string[] = [];
for (let start = 0; start < used.length; start += BYTES_PER_LINE) {
  const row = used.slice(start, start + BYTES_PER_LINE);
  lines.push(`  ${row.map((byte) => `0x${byte.toString(16).padStart(2, '0')},`).join(' ')}`);
}

writeFileSync(
  'src/chip/boot-rom/bytes.ts',
  `// Generated from boot-rom.s by scripts/boot-rom.ts. The rest of the ROM is zero.
// prettier-ignore
export const BOOT_ROM: Uint8Array = Uint8Array.of(
${lines.join('\n')}
);
`,
);
