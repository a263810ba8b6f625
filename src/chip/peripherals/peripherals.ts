import type { Part } from '../../sim/part.js';
import type { Assembly } from '../assembly.js';
import { portLatch } from '../bus/port-latch.js';
import { BLOCKS, EXTERNAL_RANGES, INTERNAL_SIZE } from '../memory-map.js';
import type { Pads } from '../pads/pads.js';
import type { RegisterFile } from '../registers/register-file.js';
import type { Nvic } from '../system/nvic.js';
import { Clkout } from './clkout.js';
import type { ExternalBusConfig } from './exbus/config.js';
import { ExternalBus } from './exbus/external-bus.js';
import { Gpio } from './gpio/gpio.js';
import { Iocon } from './iocon/iocon.js';
import type { PeripheralWiring } from './peripheral.js';
import { InternalMemory } from './ram/internal-memory.js';
import { Rtc } from './rtc/rtc.js';
import { warnOfStorms } from './storms.js';
import { Ssp } from './ssp/ssp.js';
import type { Syscon } from './syscon/syscon.js';
import { Timer } from './timer/timer.js';
import { Uart } from './uart/uart.js';
import { Wdt, type WdtWiring } from './wdt/wdt.js';

interface PeripheralDependencies {
  readonly externalBusConfig: ExternalBusConfig;
  readonly fastPaths: boolean;
  readonly pads: Pads;
  readonly nvic: Nvic;
  readonly syscon: Syscon;
  readonly watchdog: WdtWiring;
}

/** The peripherals that the board and the debugger use directly. */
interface Peripherals {
  readonly uart: Uart;
  readonly rtc: Rtc;
  readonly wdt: Wdt;
  readonly internalMemory: InternalMemory;
  readonly externalBus: ExternalBus;
}

/** Gives each of RelChip's peripherals its clock, its interrupt line, its pins and its addresses. */
export function wirePeripherals(
  assembly: Assembly,
  { externalBusConfig, fastPaths, pads, nvic, syscon, watchdog }: PeripheralDependencies,
): Peripherals {
  const { bus } = assembly;
  const [ram, rom, ...externalBanks] = bus.arena.banks;
  const { BOOT_SEL0, BOOT_SEL1, CLKOUT, WAKEUP } = pads.dedicated;
  const gated = (name: string): Part => assembly.part(name, syscon.clockOf(name));
  const fit = <T extends { registers: RegisterFile }>(
    name: string,
    build: (wiring: PeripheralWiring) => T,
  ): T => {
    const irq = nvic.line(BLOCKS.find((block) => block.name === name)?.irq ?? '');
    const part = gated(name);
    warnOfStorms(part, irq);
    return assembly.attach(name, build({ part, irq, fastPaths, pin: (f) => pads.function(f) }));
  };

  // IOCON is reset first, so that the others let go of pins that are cut off.
  assembly.attach('IOCON', new Iocon(gated('IOCON'), pads.portPins));
  fit('TIMER16A', (wiring) => new Timer(wiring, 16, 'T16A'));
  fit('TIMER16B', (wiring) => new Timer(wiring, 16, 'T16B'));
  const timer32a = fit('TIMER32A', (wiring) => new Timer(wiring, 32, 'T32A'));
  fit('TIMER32B', (wiring) => new Timer(wiring, 32, 'T32B'));
  const uart = fit('UART', (wiring) => new Uart(wiring, timer32a));
  fit('SSP', (wiring) => new Ssp(wiring, pads.spiSlaves, bus.exchangeLatch));
  const rtc = fit('RTC', (wiring) => new Rtc(wiring));
  const wdt = fit('WDT', (wiring) => new Wdt(wiring, watchdog));
  const internalMemory = fit('RAMCFG', (wiring) => {
    return new InternalMemory(wiring, bus.arena, { ram, rom }, () => syscon.ramAtZero);
  });
  const externalBus = fit('EBCFG', (wiring) => {
    return new ExternalBus(wiring, bus, externalBanks, externalBusConfig);
  });
  new Clkout(gated('CLKOUT'), CLKOUT, syscon);
  for (let port = 0; port < 8; port++) {
    const inputsOnly = port === 7 ? [BOOT_SEL0, BOOT_SEL1] : [];
    const latch = portLatch(bus.arena, port);
    fit(`GPIO${port}`, (wiring) => new Gpio(wiring, port, pads.port(port), inputsOnly, latch));
  }

  const wakeup = nvic.line('WAKEUP');
  const followWakeup = (): void => wakeup.set(WAKEUP.level === 1);
  const wakeupPart = assembly.part('WAKEUP');
  WAKEUP.listen(followWakeup);
  WAKEUP.listen((reading) => reading === 1 && wakeupPart.assume('sleep-wakeup-level'));
  wakeupPart.onReset(followWakeup);
  syscon.blockReset.on((name) => pads.wiring.together(() => assembly.resetPart(name)));

  bus.attach(0, INTERNAL_SIZE, internalMemory);
  for (const { address, length } of EXTERNAL_RANGES) bus.attach(address, length, externalBus);
  return { uart, rtc, wdt, internalMemory, externalBus };
}
