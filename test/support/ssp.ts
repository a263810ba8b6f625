// Works the SSP of a chip on the bench.
import type { Rig } from './rig.js';

/** By default 8-bit SPI in mode 0 with SSELA, at four cycles a bit. */
export function setUpMaster(rig: Rig, { cr0 = 0x0107, cr1 = 0x12, prescale = 2 } = {}) {
  rig.enableClocks(8);
  rig.write('SSP.CR0', cr0);
  rig.write('SSP.PR', prescale);
  rig.write('SSP.CR1', cr1);
  rig.selectFunctions('SCLK', 'MISO', 'MOSI', 'SSELA');
}

/** Sends a word, waits for the frame to end, and returns the word that came in. */
export function exchange(rig: Rig, word: number) {
  rig.write('SSP.DR', word);
  for (let cycles = 0; rig.peek('SSP.SR') & 0x10; cycles++) {
    if (cycles > 10_000) throw new Error('the SSP stays busy');
    rig.run(1);
  }
  return rig.read('SSP.DR');
}
