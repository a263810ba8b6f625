import { expect, test } from 'vitest';
import { coreRegisters } from '../../src/debug/core-backtrace.js';
import { localVariableAt, staticVariableAt } from '../../src/program/variables.js';
import { buildFirmware, symbolAddress } from '../support/firmware.js';
import { runFor, targetWith } from '../trace/support.js';

// The firmware itself says where each part is.
const PARTS = [
  ['log.samples[2].time', 8, undefined],
  ['log.grid[1][2]', 2, undefined],
  ['log.next', 4, undefined],
  ['calls', 4, undefined],
  ['sample.kind', 1, 'main'],
  ['buffer[5]', 1, 'inner'],
] as const;
const c = `
struct sample { char kind; volatile long long time; };
typedef struct log { struct sample samples[3]; short grid[2][3]; struct log *next; union { int a; char b; } u; } log_t;
log_t log;
const volatile void *volatile where[${PARTS.length + 1}];
__attribute__((noinline)) void stop(void) { __asm__ volatile("bkpt 1" ::: "memory"); }
__attribute__((noinline)) void inner(void) {
  static int calls;
  char buffer[9];
  where[3] = &calls; where[5] = &buffer[5];
  stop();
}
int main(void) {
  struct sample sample;
  where[0] = &log.samples[2].time; where[1] = &log.grid[1][2]; where[2] = &log.next;
  where[4] = &sample.kind; where[6] = &log.u;
  inner();
  return 0;
}`;

test.each(['-O0', '-O2', '-Og -gdwarf-3', '-Os -flto'])(
  'names the parts of variables at %s',
  (flags) => {
    const elf = buildFirmware({ c, flags: ['-w', ...flags.split(' ')] });
    const target = targetWith(elf);
    runFor(target);
    const where = (index: number) =>
      target.probe.readValue(symbolAddress(elf, 'where') + 4 * index)!;
    const { backdoor, firmware } = target;
    const variableAt = (address: number) =>
      localVariableAt(firmware, backdoor, coreRegisters(backdoor), address) ??
      staticVariableAt(firmware, address);
    PARTS.forEach(([path, size, frame], index) => {
      const address = where(index);
      // With -flto main is inlined, and its variables are in the frame of its caller.
      const owner = frame === 'main' && flags.includes('lto') ? 'Reset_Handler' : frame;
      expect(variableAt(address + size - 1)).toMatchObject({
        path,
        scalar: { address, size },
        function: owner,
      });
    });
    expect(variableAt(where(6) + 1)).toMatchObject({
      name: 'log',
      path: 'log.u+0x1',
      scalar: undefined,
    });
    expect(variableAt(where(0) - 1)).toMatchObject({ path: 'log.samples[2]+0x7', size: 72 });
    expect(variableAt(0x800)).toBeUndefined();
  },
);
