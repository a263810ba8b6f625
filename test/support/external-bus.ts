// One access at a time to the external bus, from code in the internal RAM.
import type { ExternalMemory } from '../../src/chip/peripherals/exbus/config.js';
import { assemble, CoreBench } from './core-bench.js';
import type { Rig } from './rig.js';

export const BASE = 0x6000_0000;
export const [CSA, CSB, PEVEN, PSTICK, X9, CEH] = [0x01, 0x02, 0x10, 0x20, 0x40, 0x80];
export const CRE = 0x01;
export const fixed = (latency: number) => 0x10 | (latency << 1);

/** From ECLK to EPDQ3, but for EINT. */
export const BUS_PINS = Array.from({ length: 51 }, (_, index) => 0x4004_4094 + 4 * index).filter(
  (at) => at !== 0x4004_40cc,
);

export function setUpBus(rig: Rig, config = CSA, pinSetting = 0x9) {
  for (const pin of BUS_PINS) rig.write(pin, pinSetting);
  rig.write('EBCFG.CONFIG', config);
}

export const ACCESSES = assemble(`
  load: ldr r0, [r1]; bkpt 1
  load_byte: ldrb r0, [r1]; bkpt 1
  store: str r0, [r1]; bkpt 1
  store_half: strh r0, [r1]; bkpt 1
  store_byte: strb r0, [r1]; bkpt 1
  pause: nop; bkpt 1`);

export class BusBench extends CoreBench {
  /** What the last access cost the bus. A load or store is one cycle more. */
  cycles = 0;

  /** Each memory is 4 KiB of RAM at `BASE`, unless it says otherwise. */
  constructor(fitted: Partial<ExternalMemory> | Partial<ExternalMemory>[] = {}, strict = false) {
    const memories = [fitted].flat().map((memory) => {
      return { name: 'memory', base: BASE, size: 4096, writable: true, ...memory };
    });
    super(ACCESSES, { externalBus: { memories, strict } });
  }

  setUp(config = CSA, pinSetting = 0x9) {
    setUpBus(this, config, pinSetting);
    return this;
  }

  load(address = BASE, label = 'load') {
    this.cycles = this.set({ pc: label, r1: address }).step() - 1;
    return this.get('r0');
  }

  store(value: number, address = BASE, label = 'store') {
    this.cycles = this.set({ pc: label, r0: value, r1: address }).step() - 1;
    return this;
  }

  /** Lets a cycle pass with no access. */
  pause() {
    this.set({ pc: 'pause' }).step();
    return this;
  }

  get mapped() {
    return this.chip.externalBus.regions[0].bank.window !== undefined;
  }
}
