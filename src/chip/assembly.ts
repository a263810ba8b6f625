import type { Clock } from '../sim/clock.js';
import type { Part } from '../sim/part.js';
import type { Simulation } from '../sim/simulation.js';
import type { Bus } from './bus/bus.js';
import { BLOCKS } from './memory-map.js';
import { RegisterFile } from './registers/register-file.js';

/** The parts of a chip and its blocks of registers, gathered while it is wired. */
export class Assembly {
  /** By the names in the memory map. */
  readonly registerFiles = new Map<string, RegisterFile>();
  /** The crystal, after AHBCLKDIV. */
  readonly systemClock: Clock;
  private readonly parts: Part[] = [];

  constructor(
    readonly sim: Simulation,
    readonly bus: Bus,
  ) {
    this.systemClock = sim.crystal.derive('system');
  }

  /** A part that a reset clears. Parts are cleared in the order in which they were made. */
  part(name: string, clock = this.systemClock): Part {
    const part = this.sim.part(name, clock);
    this.parts.push(part);
    return part;
  }

  /** Puts a block's registers where the memory map has them. */
  attach<T extends { registers: RegisterFile }>(name: string, block: T): T {
    const { base, size } = BLOCKS.filter((each) => each.name === name)[0];
    this.bus.attach(base, size, block.registers);
    this.registerFiles.set(name, block.registers);
    return block;
  }

  /** The blocks that nothing has claimed hold constants alone, such as the ROM table. */
  attachConstantBlocks(): void {
    for (const { name, spec } of BLOCKS.filter((block) => !this.registerFiles.has(block.name))) {
      this.attach(name, { registers: new RegisterFile(this.sim.unsavedPart(name), spec) });
    }
  }

  resetPart(name: string): void {
    this.parts.find((part) => part.name === name)?.reset();
  }

  resetAll(): void {
    for (const part of this.parts) part.reset();
  }
}
