import type { Assembly } from './assembly.js';
import type { ChipConfig } from './config.js';
import { Bp } from './coresight/bp.js';
import { Dcb } from './coresight/dcb.js';
import { DebugPort } from './coresight/debug-port.js';
import { Dwt } from './coresight/dwt.js';
import { Halting } from './coresight/halting.js';
import { Core } from './cpu/core.js';
import { Slot } from './cpu/registers.js';
import type { Syscon } from './peripherals/syscon/syscon.js';
import type { ResetSource } from './resets.js';
import { Exception } from './system/exception-numbers.js';
import type { Nvic } from './system/nvic.js';
import { Scb } from './system/scb.js';
import { SysTick } from './system/systick.js';

interface ProcessorWiring {
  readonly config: ChipConfig;
  readonly nvic: Nvic;
  readonly syscon: Syscon;
  requestReset(this: void, source: ResetSource): void;
}

interface Processor {
  readonly core: Core;
  readonly halting: Halting;
  readonly dcb: Dcb;
  readonly debugPort: DebugPort;
  /** Whether any interrupt is enabled, and PRIMASK would let it in. */
  interruptible(this: void): boolean;
}

/** Wires Arm's part of the chip: the core, SCB, SysTick and the debug units. */
export function wireProcessor(
  assembly: Assembly,
  { config, nvic, syscon, requestReset }: ProcessorWiring,
): Processor {
  const { sim, bus } = assembly;
  const { peripheralClock } = syscon;
  const samplePc = (): number => (halting.halted ? -1 : core.registers.pc);
  const bp = assembly.attach('BP', new Bp(sim.unsavedPart('BP'), config.breakpoints));
  const dwt = assembly.attach('DWT', new Dwt(sim.unsavedPart('DWT'), config.watchpoints, samplePc));
  const halting: Halting = new Halting(bus.arena, sim, bp, dwt);
  halting.standalone = config.standalone;
  const scb = new Scb(assembly.part('SCB'), nvic, {
    activeException: () => core.registers.state.exception,
    clearActiveException: () => (core.registers.state.exception = 0),
    halted: () => halting.halted,
    willPreempt: () => halting.halted && core.exceptions.due() !== 0,
    requestReset: (source) => {
      if (source === 'software') core.codeChecks.resetRequested();
      requestReset(source);
    },
    dfsr: { read: () => halting.dfsr, write: (ones) => (halting.dfsr &= ~ones) },
  });
  assembly.attach('SCB', scb);

  const { translate } = config;
  const wiring = { sim, bus, nvic, scb, debug: halting, peripheralClock, translate };
  const core: Core = new Core(assembly.part('core'), wiring);
  const dcb = assembly.attach('DCB', new Dcb(sim.unsavedPart('DCB'), core, halting, dwt));
  const debugPort = new DebugPort(sim.unsavedPart('debug'), bus);

  const tick = (): void => nvic.request(Exception.SysTick);
  const calibration = (): number => syscon.registers.values.SYSTCKCAL;
  const sysTick = new SysTick(assembly.part('SysTick', peripheralClock), tick, calibration);
  assembly.attach('SysTick', sysTick);
  // Generated code pends SysTick at once, whereas a seed delays each tick.
  if (config.seed === undefined) core.engine.sysTick = sysTick;
  const interruptible = (): boolean =>
    core.registers.slots[Slot.Primask] === 0 &&
    (sysTick.interrupts || nvic.registers.peek('ISER') !== 0);
  return { core, halting, dcb, debugPort, interruptible };
}
