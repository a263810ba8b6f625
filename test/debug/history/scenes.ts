// The moments that the snapshot fixtures hold. Between them they fill the state that starts empty.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { Board } from '../../../src/board/board.js';
import { DEFAULT_BOARD } from '../../../src/board/description.js';
import type { Stimulus } from '../../../src/board/stimulus.js';
import { Target } from '../../../src/debug/target.js';
import { readProgram } from '../../../src/machine/read-program.js';
import { RootFolder } from '../../../src/host/folder.js';
import { parseImage } from '../../../src/formats/image.js';
import { buildFirmware } from '../../support/firmware.js';
import { BUSY, BUSY_OUTPUT, listen, move, targetWith } from './bench.js';

interface Scene {
  /** A target with the right board. Firmware may open files in `folder`. */
  target(folder: string): Target;
  /** Takes that target to the moment. */
  reach(target: Target): void;
  /** What the firmware prints from there on, before it exits with 42. */
  readonly output: string;
}

/** One of each kind, in an order that does no harm. */
export const STIMULI: readonly Stimulus[] = [
  { action: 'drive', pin: 'GPIO1_0', level: 0 },
  { action: 'release', pin: 'GPIO1_0' },
  { action: 'uart', text: 'é', error: 'framing' },
  { action: 'flip', address: 3000, bit: 7 },
  { action: 'stall', for: '1ms' },
  { action: 'bad-parity', address: 0x2000_0000 },
  { action: 'interrupt', irq: 'UART' },
  { action: 'reset', kind: 'soft' },
  { action: 'power', on: false },
];

/** Waits in its HardFault handler, with a file open and RTT running, for a timed stimulus. */
const CROWDED = {
  c: `#include "rc10001.h"
#include "rtt.h"
#include "semihosting.h"
void HardFault_Handler(void) {
  SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_GPIO1_Msk;
  while (GPIO1->DATA[1]) {}
  semihosting_print_char(rtt_get());
  semihosting_exit(42);
}
int main(void) {
  const uint32_t open[] = { (uint32_t) "log", 4, 3 };
  semihosting_call(1, open);
  rtt_init();
  __asm__("udf 0");
}`,
  files: ['firmware-samples/rtt/rtt.c'],
  flags: [`-I${fileURLToPath(new URL('../../../firmware-samples/rtt', import.meta.url))}`],
};

function booting(source: 'ssp' | 'uart', cycle: number): Scene {
  return {
    target() {
      const target = targetWith();
      target.loader.load(readProgram({ images: [BUSY], boot: source }));
      return target;
    },
    reach: (target) => move(target, 'continue', target.now + cycle),
    output: BUSY_OUTPUT,
  };
}

export const SCENES: Readonly<Record<string, Scene>> = {
  busy: {
    target: () => targetWith(),
    reach(target) {
      load(target, BUSY);
      const output = listen(target);
      while (!output().endsWith('j')) move(target, 'continue', target.now + 100);
      // Into the next letter's frame, and while the SSP has a word under way.
      const master = (): unknown => target.chip.sim.state.save().values['SSP.master'];
      do move(target, 'continue', target.now + 100);
      while ((master() as { frame: unknown }).frame === null);
    },
    output: BUSY_OUTPUT.slice(BUSY_OUTPUT.indexOf('k')),
  },
  crowded: {
    target(folder) {
      const eeprom = { select: 'SSELA', size: 1024, addressBytes: 2, writable: true };
      const description = {
        ...DEFAULT_BOARD,
        spiMemories: [{ ...eeprom, needsWriteEnable: true, contents: Uint8Array.of(1) }],
        wires: [['T16AMAT0', 'T32ACAP0']],
      };
      return new Target(new Board({ description }), { folder: new RootFolder(folder) });
    },
    reach(target) {
      const { board } = target;
      load(target, buildFirmware(CROWDED));
      board.stimulate({ action: 'drive', pin: 'GPIO1_0', level: 1 });
      move(target, 'continue', 20_000);
      for (const stimulus of STIMULI.slice(2, -2)) board.stimulate(stimulus);
      STIMULI.forEach((each, index) => board.stimulate(each, 50_000 * (index + 1)));
      target.rtt.send(0, Buffer.from('!'));
    },
    output: '!',
  },
  'boot-ssp': booting('ssp', 60_000),
  'boot-uart': booting('uart', 40_000),
};

export function fixturePath(name: string): string {
  return fileURLToPath(new URL(`fixtures/version-1/${name}.snapshot`, import.meta.url));
}

function load(target: Target, elf: string): void {
  target.loader.load(parseImage(readFileSync(elf), { name: elf }));
}
