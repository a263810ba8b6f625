import type { Segment } from '../formats/image.js';
import type { Channel } from '../sim/inputs.js';
import type { Part } from '../sim/part.js';
import { Simulation } from '../sim/simulation.js';
import { BOOT_ROM } from './boot-rom/bytes.js';
import { Arena } from './bus/arena.js';
import { Bus } from './bus/bus.js';
import type { AddressRange } from './bus/marks.js';
import { type MemoryRegion, place } from './bus/region.js';
import { type ChipConfig, DEFAULT_CHIP_CONFIG } from './config.js';
import { Bp } from './coresight/bp.js';
import { Dcb } from './coresight/dcb.js';
import { DebugPort } from './coresight/debug-port.js';
import { Dwt } from './coresight/dwt.js';
import { Halting } from './coresight/halting.js';
import { Insight } from './coresight/insight.js';
import { Core } from './cpu/core.js';
import { BLOCKS, EXTERNAL_RANGES, INTERNAL_SIZE, RAM_SIZE, ROM_SIZE } from './memory-map.js';
import { Pads } from './pads/pads.js';
import { Clkout } from './peripherals/clkout.js';
import { ExternalBus } from './peripherals/exbus/external-bus.js';
import { Gpio } from './peripherals/gpio/gpio.js';
import { Iocon } from './peripherals/iocon/iocon.js';
import type { PeripheralWiring } from './peripherals/peripheral.js';
import { InternalMemory } from './peripherals/ram/internal-memory.js';
import { Rtc } from './peripherals/rtc/rtc.js';
import { Ssp } from './peripherals/ssp/ssp.js';
import { Syscon } from './peripherals/syscon/syscon.js';
import { Timer } from './peripherals/timer/timer.js';
import { Uart } from './peripherals/uart/uart.js';
import { Wdt } from './peripherals/wdt/wdt.js';
import { RegisterFile } from './registers/register-file.js';
import { Resets } from './resets.js';
import { type RunEnd, Sequencer } from './sequencer.js';
import { Exception } from './system/exception-numbers.js';
import { Nvic } from './system/nvic.js';
import { Scb } from './system/scb.js';
import { SysTick } from './system/systick.js';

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
  readonly insight: Insight;
  readonly syscon: Syscon;
  readonly internalMemory: InternalMemory;
  readonly externalBus: ExternalBus;
  readonly uart: Uart;
  readonly ssp: Ssp;
  readonly wdt: Wdt;
  /** By the names in the memory map. */
  readonly registerFiles = new Map<string, RegisterFile>();
  /** Pends an exception by its number. */
  readonly raise: Channel<number>;

  private readonly bus: Bus;
  private readonly sequencer: Sequencer;
  private readonly loads: Channel<Program>;
  /** Whatever a reset clears, in the order in which it is cleared. */
  private readonly parts: Part[] = [];

  constructor(settings: Partial<ChipConfig> = {}) {
    const config = (this.config = { ...DEFAULT_CHIP_CONFIG, ...settings });
    const sim = (this.sim = new Simulation(config.crystalHz));
    const { scheduler } = sim;
    const pads = (this.pads = new Pads(sim));

    const arena = new Arena([
      { name: 'ram', size: RAM_SIZE, writable: true },
      { name: 'boot-rom', size: ROM_SIZE, writable: false },
      ...config.externalBus.memories,
    ]);
    const [ram, rom, ...externalBanks] = arena.banks;
    rom.bytes.set(BOOT_ROM);
    for (const bank of [ram, ...externalBanks]) sim.state.declareMemory(bank.name, bank);
    const bus = (this.bus = new Bus(arena));

    // The core and its debug units.
    const systemClock = sim.crystal.derive('system');
    const part = (name: string, clock = systemClock): Part => {
      this.parts.push(sim.part(name, clock));
      return this.parts[this.parts.length - 1];
    };
    const nvic = (this.nvic = this.attach(
      'NVIC',
      new Nvic(part('NVIC'), config.nvicPriorityOrder),
    ));
    const syscon = (this.syscon = this.attach('SYSCON', new Syscon(part('SYSCON'))));
    const { peripheralClock } = syscon;
    const samplePc = (): number => (halting.halted ? -1 : this.core.registers.pc);
    const bp = this.attach('BP', new Bp(sim.unsavedPart('BP'), config.breakpoints));
    const dwt = this.attach('DWT', new Dwt(sim.unsavedPart('DWT'), config.watchpoints, samplePc));
    const halting: Halting = new Halting(arena, scheduler, bp, dwt);
    const scb = new Scb(part('SCB'), nvic, {
      activeException: () => this.core.registers.state.exception,
      clearActiveException: () => (this.core.registers.state.exception = 0),
      willPreempt: () => halting.halted && this.core.exceptions.due() !== 0,
      requestReset: (source) => this.resets.request(source),
      dfsr: { read: () => halting.dfsr, write: (ones) => (halting.dfsr &= ~ones) },
    });
    this.attach('SCB', scb);
    const { translate } = config;
    const around = { sim, bus, nvic, scb, debug: halting, peripheralClock, translate };
    const core = (this.core = new Core(part('core'), around));
    const dcb = this.attach('DCB', new Dcb(sim.unsavedPart('DCB'), core, halting, dwt));
    this.debugPort = new DebugPort(sim.unsavedPart('debug'), bus);
    this.insight = new Insight(bus, core, halting, () => sim.now);
    const tick = (): void => nvic.pend(Exception.SysTick);
    const calibration = (): number => syscon.registers.values.SYSTCKCAL;
    this.attach('SysTick', new SysTick(part('SysTick', peripheralClock), tick, calibration));

    // The peripherals. IOCON is reset first, so that the others let go of pins that are cut off.
    const gated = (name: string): Part => part(name, syscon.clockOf(name));
    const fit = <T extends { registers: RegisterFile }>(
      name: string,
      build: (wiring: PeripheralWiring) => T,
    ): T => {
      const irq = nvic.line(BLOCKS.find((block) => block.name === name)?.irq ?? '');
      return this.attach(name, build({ part: gated(name), irq, pin: (f) => pads.function(f) }));
    };
    const { BOOT_SEL0, BOOT_SEL1, CLKOUT, HARDRESETn, SOFTRESETn, WAKEUP } = pads.dedicated;
    this.attach('IOCON', new Iocon(gated('IOCON'), pads.portPins));
    fit('TIMER16A', (wiring) => new Timer(wiring, 16, 'T16A'));
    fit('TIMER16B', (wiring) => new Timer(wiring, 16, 'T16B'));
    const timer32a = fit('TIMER32A', (wiring) => new Timer(wiring, 32, 'T32A'));
    fit('TIMER32B', (wiring) => new Timer(wiring, 32, 'T32B'));
    this.uart = fit('UART', (wiring) => new Uart(wiring, timer32a));
    this.ssp = fit('SSP', (wiring) => new Ssp(wiring));
    fit('RTC', (wiring) => new Rtc(wiring));
    this.wdt = fit('WDT', (wiring) => new Wdt(wiring, () => this.resets.request('watchdog')));
    this.internalMemory = fit('RAMCFG', (wiring) => {
      return new InternalMemory(wiring, arena, { ram, rom }, () => syscon.ramAtZero);
    });
    this.externalBus = fit('EBCFG', (wiring) => {
      return new ExternalBus(wiring, bus, externalBanks, config.externalBus);
    });
    new Clkout(gated('CLKOUT'), CLKOUT, syscon);
    for (let port = 0; port < 8; port++) {
      const inputsOnly = port === 7 ? [BOOT_SEL0, BOOT_SEL1] : [];
      fit(`GPIO${port}`, (wiring) => new Gpio(wiring, port, pads.port(port), inputsOnly));
    }
    const wakeup = nvic.line('WAKEUP');
    WAKEUP.listen(() => wakeup.set(WAKEUP.level === 1));
    part('WAKEUP').onReset(() => wakeup.set(WAKEUP.level === 1));
    syscon.blockReset.on((name) => this.parts.find((other) => other.name === name)?.reset());

    // What is left of the memory map.
    for (const { name, spec } of BLOCKS.filter((block) => !this.registerFiles.has(block.name))) {
      this.attach(name, { registers: new RegisterFile(sim.unsavedPart(name), spec) });
    }
    bus.attach(0, INTERNAL_SIZE, this.internalMemory);
    for (const { address, length } of EXTERNAL_RANGES)
      bus.attach(address, length, this.externalBus);

    this.resets = new Resets(sim, {
      syscon,
      hardPin: HARDRESETn,
      softPin: SOFTRESETn,
      losePower: () => {
        this.internalMemory.losePower();
        this.externalBus.losePower();
      },
      enterReset: () => {
        for (const each of this.parts) each.reset();
        dcb.enterReset();
      },
      leaveReset: () => {
        core.start();
        dcb.leaveReset();
      },
    });
    this.raise = sim.inputs.channel('raise', (exception) => nvic.pend(exception));
    this.loads = sim.inputs.channel('load', (program) => this.install(program));
    this.sequencer = new Sequencer(sim, systemClock, { core, resets: this.resets, halting, dcb });
    this.load({ segments: [] });
  }

  /** Every RAM and ROM, at the address that it has now. */
  get regions(): MemoryRegion[] {
    return [...this.internalMemory.regions, ...this.externalBus.regions];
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
    this.sim.warnings.forget();
    this.loads.send({ segments, occupied });
  }

  private get loadable(): MemoryRegion[] {
    return [{ bank: this.bus.arena.banks[0], base: 0 }, ...this.externalBus.regions];
  }

  private install({ segments, occupied }: Program): void {
    this.core.stackGuard.image =
      occupied ?? segments.map(({ address, bytes }) => ({ address, length: bytes.length }));
    this.resets.bootWith(() => {
      for (const { bank, offset, bytes } of place(segments, this.loadable))
        bank.write(offset, bytes);
    });
  }

  private attach<T extends { registers: RegisterFile }>(name: string, block: T): T {
    const { base, size } = BLOCKS.filter((each) => each.name === name)[0];
    this.bus.attach(base, size, block.registers);
    this.registerFiles.set(name, block.registers);
    return block;
  }
}
