// What `--seed` varies: RAM at power-on, registers at reset, floating pins, and when interrupts come.
import type { Chance } from '../sim/chance.js';
import type { Assembly } from './assembly.js';
import type { MemoryRegion } from './bus/region.js';
import { type Registers, Slot } from './cpu/registers.js';
import type { Pads } from './pads/pads.js';
import { Jitter } from './system/jitter.js';
import type { Nvic } from './system/nvic.js';

export function wireChance(assembly: Assembly, nvic: Nvic, pads: Pads, chance?: Chance): void {
  const { sim, bus } = assembly;
  // A snapshot may hold an interrupt back, whether or not this run has a seed.
  const jitter = new Jitter(
    assembly.part('jitter'),
    sim.scheduler,
    (each) => nvic.pend(each),
    chance,
  );
  if (chance === undefined) return;
  nvic.request = (exception) => jitter.request(exception);
  bus.beforeRegisterAccess = () => jitter.release();
  const level = chance.of('pins');
  pads.portPins.forEach(({ pad }, index) => (pad.net.floatsAt = level(index) & 1 ? 1 : 0));
}

export function scrambleRam(regions: readonly MemoryRegion[], chance: Chance): void {
  for (const { bank } of regions.filter(({ bank }) => bank.writable)) {
    const word = chance.of(`memory ${bank.name}`);
    const words = new Uint32Array(bank.size / 4);
    for (let index = 0; index < words.length; index++) words[index] = word(index);
    bank.write(0, new Uint8Array(words.buffer));
  }
}

export function scrambleRegisters(registers: Registers, chance: Chance): void {
  const word = chance.of('registers');
  for (let register = 0; register < Slot.Sp; register++) registers.slots[register] = word(register);
  registers.apsr = word(Slot.Sp) & 0xf000_0000;
}
