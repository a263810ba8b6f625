// Firmware with interrupts and peripherals, as a multiple of real time.
import { buildRealtime, REALTIME_FOLDER } from './firmware.js';
import type { Options } from './options.js';
import { rateOf, rateOfQemu } from './rate.js';
import { figure, Table } from './report.js';

/** An instruction for each 128 ns is the nearest to 8 MHz, and a sleep takes no time. */
const QEMU_TIMING = ['-icount', 'shift=7,sleep=off'];

interface Workload {
  readonly title: string;
  /** It uses only the core, so QEMU can run it. */
  readonly portable?: true;
  readonly board?: true;
}

export const REALTIME: Record<string, Workload> = {
  spi: { title: 'Polled SPI, a byte at a time at 2 MHz' },
  'spi-memory': { title: 'The same, to a serial RAM', board: true },
  'spi-device': { title: 'The same, to a device written in JavaScript', board: true },
  gpio: { title: 'Bit-banged GPIO' },
  timer: { title: 'A 20 kHz timer interrupt that toggles a pin' },
  uart: { title: 'Interrupt-driven UART at 125,000 baud' },
  'systick-poll': { title: "A delay that polls SysTick's count" },
  pendsv: { title: 'A PendSV switch every 300 cycles', portable: true },
  rtos: { title: 'A small RTOS: four tasks, a queue and a 1 kHz tick', portable: true },
  critical: { title: 'A loop of critical sections', portable: true },
  'critical-ipsr': { title: 'The same, each of which reads IPSR first', portable: true },
  'tick-spin': { title: 'A 1 kHz tick, spinning on its counter', portable: true },
  'tick-sleep': { title: 'A 1 kHz tick, asleep', portable: true },
};

export function flagsOf(name: string): string[] {
  return REALTIME[name].board ? ['--board', `${REALTIME_FOLDER}/${name}.json`] : [];
}

export async function realtime(options: Options, names = Object.keys(REALTIME)): Promise<void> {
  const { seconds, brief, ours, baseline } = options;
  const compared = ['× baseline', 'With history', '× baseline', '× QEMU'];
  const table = new Table('Firmware', '× real time', ...(brief ? [] : compared));
  for (const name of names) {
    const { title, portable } = REALTIME[name];
    const elf = buildRealtime(name);
    const flags = flagsOf(name);
    const trial = { elf, seconds, flags };
    const { speed, work } = await rateOf(ours, trial);
    if (brief) {
      table.row(`${title} (${elf})`, figure(speed));
      continue;
    }
    const recording = { ...trial, flags: [...flags, '--history', '256MiB'] };
    const before = (await rateOf(baseline(), trial)).speed;
    const recorded = (await rateOf(ours, recording)).speed;
    const recordedBefore = (await rateOf(baseline(), recording)).speed;
    const cells = [speed, speed / before, recorded, recorded / recordedBefore];
    if (portable) {
      // QEMU has RAM only where the external layout puts it.
      const image = buildRealtime(name, 'external');
      cells.push(work / (await rateOfQemu({ elf: image, seconds, flags: QEMU_TIMING })).work);
    }
    table.row(title, ...cells.map(figure));
  }
}
