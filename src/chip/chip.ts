import type { Segment } from '../formats/image.js';
import { Chance } from '../sim/chance.js';
import type { Channel, TimedChannel } from '../sim/inputs.js';
import { Simulation } from '../sim/simulation.js';
import { Assembly } from './assembly.js';
import { BOOT_ROM } from './boot-rom/bytes.js';
import { BOOT_RULINGS } from './boot-rom/rulings.js';
import { Arena } from './bus/arena.js';
import { Bus } from './bus/bus.js';
import type { AddressRange } from './bus/marks.js';
import { type MemoryRegion, place } from './bus/region.js';
import { CheckPort } from './check-port.js';
import { type ChipConfig, DEFAULT_CHIP_CONFIG } from './config.js';
import type { Dcb } from './coresight/dcb.js';
import type { DebugPort } from './coresight/debug-port.js';
import { DebugBackdoor } from './coresight/backdoor.js';
import type { Core } from './cpu/core.js';
import { Flow } from './cpu/hooks.js';
import { shadowSize } from './cpu/shadow/layout.js';
import { Shadow } from './cpu/shadow/shadow.js';
import { RAM_SIZE, ROM_SIZE } from './memory-map.js';
import { Pads } from './pads/pads.js';
import { BusCycles } from './peripherals/exbus/bus-cycles.js';
import type { ExternalBus } from './peripherals/exbus/external-bus.js';
import { wirePeripherals } from './peripherals/peripherals.js';
import type { InternalMemory } from './peripherals/ram/internal-memory.js';
import type { Rtc } from './peripherals/rtc/rtc.js';
import { Syscon } from './peripherals/syscon/syscon.js';
import type { Uart } from './peripherals/uart/uart.js';
import type { Wdt } from './peripherals/wdt/wdt.js';
import { wireProcessor } from './processor.js';
import type { RegisterFile } from './registers/register-file.js';
import { Resets } from './resets.js';
import { scrambleRam, scrambleRegisters, wireChance } from './seed.js';
import { type RunEnd, Sequencer } from './sequencer.js';
import { exceptionShape } from './system/exception-numbers.js';
import { Nvic } from './system/nvic.js';

interface Program {
  readonly segments: readonly Segment[];
  /** All that the program occupies when it runs, .bss included. The segments, if absent. */
  readonly occupied?: readonly AddressRange[];
}

/** The RC10001: this file only wires its parts together. A new chip is booted, with empty RAM. */
export class Chip {
  readonly config: ChipConfig;
  readonly sim: Simulation;
  readonly pads: Pads;
  readonly core: Core;
  readonly nvic: Nvic;
  readonly resets: Resets;
  readonly debugPort: DebugPort;
  readonly backdoor: DebugBackdoor;
  readonly checkPort: CheckPort;
  /** Only if the configuration asks for it. */
  readonly shadow: Shadow | undefined;
  readonly syscon: Syscon;
  readonly internalMemory: InternalMemory;
  readonly externalBus: ExternalBus;
  readonly uart: Uart;
  readonly wdt: Wdt;
  /** By the names in the memory map. */
  readonly registerFiles: ReadonlyMap<string, RegisterFile>;
  /** Pends an exception by its number. */
  readonly raise: TimedChannel<number>;

  private readonly chance: Chance | undefined;
  private readonly sequencer: Sequencer;
  private readonly loads: Channel<Program>;

  constructor(settings: Partial<ChipConfig> = {}) {
    const config = (this.config = { ...DEFAULT_CHIP_CONFIG, ...settings });
    const sim = (this.sim = new Simulation(config.crystalHz));
    const pads = (this.pads = new Pads(sim));
    const assembly = new Assembly(sim, new Bus(memoriesOf(sim, config)));
    this.registerFiles = assembly.registerFiles;

    const nvic = new Nvic(
      assembly.part('NVIC'),
      assembly.bus.arena.memory,
      config.nvicPriorityOrder,
    );
    const syscon = new Syscon(assembly.part('SYSCON'));
    this.nvic = assembly.attach('NVIC', nvic);
    this.syscon = assembly.attach('SYSCON', syscon);

    const { core, halting, dcb, debugPort, interruptible } = wireProcessor(assembly, {
      config,
      nvic,
      syscon,
      requestReset: (source) => this.resets.request(source),
    });
    this.core = core;
    this.debugPort = debugPort;

    const { uart, rtc, wdt, internalMemory, externalBus } = wirePeripherals(assembly, {
      externalBusConfig: config.externalBus,
      fastPaths: config.translate,
      pads,
      nvic,
      syscon,
      watchdog: {
        requestReset: () => this.resets.request('watchdog'),
        interruptible,
      },
    });
    this.uart = uart;
    this.wdt = wdt;
    this.internalMemory = internalMemory;
    this.externalBus = externalBus;
    this.wireBusCycles(assembly);
    assembly.attachConstantBlocks();

    const resets = (this.resets = this.wireResets(assembly, dcb, rtc));
    this.backdoor = new DebugBackdoor(this, assembly.bus, halting);
    const { arena } = assembly.bus;
    this.shadow = config.shadow ? new Shadow(arena, sim.state, () => this.regions) : undefined;
    debugPort.written.on(({ address, length }) => this.shadow?.memory.define(address, length));
    this.checkPort = new CheckPort(this, arena, halting);
    this.chance = config.seed === undefined ? undefined : new Chance(config.seed);
    wireChance(assembly, nvic, pads, this.chance);
    this.raise = sim.inputs.timedChannel('raise', exceptionShape, (exception) =>
      nvic.pend(exception),
    );
    this.loads = sim.inputs.channel('load', (program) => this.install(program));
    this.sequencer = new Sequencer(sim, assembly.systemClock, { core, resets, halting, dcb });
    this.load({ segments: [] });
  }

  /** Every RAM and ROM, at the address that it has now. */
  get regions(): MemoryRegion[] {
    return [...this.internalMemory.regions, ...this.externalBus.regions];
  }

  /** The memories that can hold a program, at the addresses that it sees. */
  get loadable(): MemoryRegion[] {
    return [{ bank: this.internalMemory.regions[0].bank, base: 0 }, ...this.externalBus.regions];
  }

  /** True when only an input could make anything more happen. */
  get idle(): boolean {
    return this.sequencer.idle;
  }

  /** Runs until crystal cycle `until`, or up to an instruction beyond. See `RunEnd`. */
  run(until: number): RunEnd {
    return this.sequencer.run(until);
  }

  /**
   * Stands for power-on and a finished SWD boot: RAM holds the program alone, and the core is at
   * its reset handler. A program that does not fit is refused, and nothing changes.
   */
  load({ segments, occupied }: Program): void {
    place(segments, this.loadable);
    this.sim.forgetFindings();
    this.loads.send({ segments, occupied });
  }

  private install({ segments, occupied }: Program): void {
    this.core.stackGuard.image =
      occupied ?? segments.map(({ address, bytes }) => ({ address, length: bytes.length }));
    this.resets.bootWith(() => {
      for (const { bank, offset, bytes } of place(segments, this.loadable))
        bank.write(offset, bytes);
    });
  }

  private assumeBoot(): void {
    const { BOOT_SEL0, BOOT_SEL1 } = this.pads.dedicated;
    for (const name of BOOT_RULINGS[BOOT_SEL1.level * 2 + BOOT_SEL0.level])
      this.sim.assumptions.get(name).use();
  }

  private wireBusCycles(assembly: Assembly): void {
    const { sim, pads, externalBus, core } = this;
    new BusCycles(sim, assembly.part('EXBUS'), (name) => pads.function(name), externalBus, {
      stalled: () => core.sleep.waitingFor === 'bus',
      onBranch: (listener) =>
        core.observe({
          inReplay: true,
          retired: (address, next, flow) => {
            if (flow !== Flow.Next) listener(address, next);
          },
          // With this, code in the internal RAM is still translated.
          retiredMany: () => {},
        }),
    });
  }

  private wireResets(assembly: Assembly, dcb: Dcb, rtc: Rtc): Resets {
    return new Resets(this.sim, {
      syscon: this.syscon,
      recordReset: (sources) => {
        this.syscon.recordReset(sources);
        this.wdt.recordReset(sources.every((source) => source === 'watchdog'));
        if (!sources.includes('debugger')) rtc.recordReset();
      },
      hardPin: this.pads.dedicated.HARDRESETn,
      softPin: this.pads.dedicated.SOFTRESETn,
      losePower: () => {
        this.internalMemory.losePower();
        this.externalBus.losePower();
        if (this.chance) scrambleRam(this.regions, this.chance);
        this.shadow?.memory.powerOn();
      },
      enterReset: () => {
        this.sim.assumptions.ignoreDuring(() =>
          this.pads.wiring.together(() => assembly.resetAll()),
        );
        dcb.enterReset();
      },
      leaveReset: () => {
        if (!this.syscon.ramAtZero) this.assumeBoot();
        this.core.start();
        if (this.chance) scrambleRegisters(this.core.registers, this.chance);
        dcb.leaveReset();
      },
    });
  }
}

/** The banks are the internal RAM, the boot ROM, and then the board's memories. */
function memoriesOf(sim: Simulation, { externalBus, shadow }: ChipConfig): Arena {
  const specs = [
    { name: 'ram', size: RAM_SIZE, writable: true },
    { name: 'boot-rom', size: ROM_SIZE, writable: false },
    ...externalBus.memories,
  ];
  const arena = new Arena(specs, shadow ? shadowSize(specs) : 0);
  const [ram, rom, ...external] = arena.banks;
  rom.bytes.set(BOOT_ROM);
  for (const bank of [ram, ...external]) sim.state.declareMemory(bank.name, bank);
  return arena;
}
