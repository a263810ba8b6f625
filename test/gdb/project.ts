// A firmware file that is rebuilt, as by a user between two runs.
import { copyFileSync, existsSync, renameSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { buildFirmware } from '../support/firmware.js';
import { scratchFolder } from '../support/server.js';

/** Build n exits with n + 1. Each has its code at other addresses, and gaps between its sections. */
export const BUILDS = [1, 2, 3].map((number) =>
  buildFirmware({
    c: `volatile int build = ${number}, sink;
      const int watched = 5;
      const unsigned checksum = 0x600dc0de;
      const char odd_size[] = "${'x'.repeat(number)}";
      void padding(void) { __asm__(".rept ${number * 7}; nop; .endr"); }
      __attribute__((noipa)) void first(void) {
        sink = 1;
        sink = *(const volatile int *)&watched;
        sink = 2;
      }
      __attribute__((noipa)) void second(void) { sink = 3; }
      int main(void) {
        for (int round = 0; round < 2; round++) {
          first();
          second();
        }
        return build;
      }`,
  }),
);

export class Project {
  readonly folder = scratchFolder();
  readonly elf = join(this.folder, 'app.elf');
  private time = 1_700_000_000;

  constructor() {
    this.build(0);
  }

  /** gdb notices a rebuild by the file's time in whole seconds, so each build is a little later. */
  build(build: number | string): void {
    const temporary = `${this.elf}.new`;
    copyFileSync(typeof build === 'number' ? BUILDS[build] : build, temporary);
    utimesSync(temporary, (this.time += 10), this.time);
    // Under its machine interface, gdb 16 looks at the time of the file that it has open.
    if (existsSync(this.elf)) utimesSync(this.elf, this.time, this.time);
    renameSync(temporary, this.elf);
  }
}
