// Random register traffic, and the firmware that plays it over and over.
import { readFileSync } from 'node:fs';
import { PORT_PIN_NAMES } from '../../../src/chip/pads/pinout.js';
import { parseImage, type Segment } from '../../../src/formats/image.js';
import { buildFirmware } from '../../support/firmware.js';
import { addressOf, type Place } from '../../support/rig.js';
import type { Random } from '../translator/pair.js';

const SCRIPT_ADDRESS = 0x600;
const MOST_STEPS = 160;

/** Everything that is read, and how long each poll took, goes into `hash`. */
const PLAYER = `
#include "rc10001.h"
typedef struct { uint32_t op; volatile uint32_t *at; uint32_t value; } Step;
volatile uint32_t hash;
static inline void mix(uint32_t value) { hash = hash * 31 + value; }
void SysTick_Handler(void) { mix(SSP->SR); }
void SSP_IRQHandler(void) { mix(SSP->MIS); mix(SysTick->VAL); SSP->IE = 0; SSP->ICR = 7; }
void GPIO0_IRQHandler(void) { mix(GPIO0->MIS); mix(SysTick->VAL); GPIO0->ICR = GPIO0->IE; GPIO0->IE = 0; }
void TIM16A_IRQHandler(void) { mix(TIMER16A->TC); TIMER16A->IR = 31; GPIO1->DATA[1] ^= 1; }
void UART_IRQHandler(void) { mix(UART->IIR); mix(SysTick->VAL); UART->IE = 0; }
int main(void) {
  const Step *again = 0;
  for (const Step *step = (const Step *)${SCRIPT_ADDRESS};; step++) {
    uint32_t left = step->value;
    switch (step->op) {
    case 0: *step->at = left; break;
    case 1: mix(*step->at); break;
    case 2: *step->at ^= left; break;
    case 3: { uint32_t n = 60; while (!(*step->at & left) && --n) {} mix(n); break; }
    case 4: { uint32_t n = 60; while ((*step->at & left) && --n) {} mix(n); break; }
    case 5: while (left--) __NOP(); break;
    case 6: __WFI(); break;
    case 7: while (!(*step->at & left)) {} break;
    case 8: if (again) step = again; else again = step; break;
    case 9: *step->at = hash; break;
    case 11: { uint32_t sum = 0; while (left--) sum = sum * 3 + *step->at; mix(sum); break; }
    case 10: {
      uint32_t sum = 0;
      while (left--) {
        SSP->DR = sum + left;
        for (uint32_t n = 60; !(SSP->SR & 4) && --n;) sum++;
        sum += SSP->DR;
      }
      mix(sum);
    }
    }
  }
}`;

type Step = [op: number, at: Place, value: number];
const write = (at: Place, value: number): Step => [0, at, value];
const read = (at: Place): Step => [1, at, 0];
const toggle = (at: Place, bits: number): Step => [2, at, bits];
const pollSet = (at: Place, bits: number): Step => [3, at, bits];
const pollClear = (at: Place, bits: number): Step => [4, at, bits];
const delay = (loops: number): Step => [5, 0, loops];
const SLEEP: Step = [6, 0, 0];
const awaitSet = (at: Place, bits: number): Step => [7, at, bits];
const REPEAT: Step = [8, 0, 0];
const writeHash = (at: Place): Step => [9, at, 0];

/** Exchanges words in a loop that is tight enough to meet the rest after each frame. */
const exchange = (words: number): Step => [10, 0, words];
const readOften = (at: Place, times: number): Step => [11, at, times];
/** TC and IR of a timer, and SysTick's CTRL and VAL. */
const TIMED = ['TIMER16A.TC', 'TIMER16A.IR', 0xe000_e010, 0xe000_e018];

const data = (port: number, mask: number) => addressOf(`GPIO${port}.DATA`) + mask * 4;
const iocon = (name: string) => `IOCON.${PORT_PIN_NAMES.find((pin) => pin.startsWith(`${name}_`))}`;

/** The SSP, ports 0 and 1, the 16-bit timer A, the UART, CLKOUT and IOCON have their clocks. */
const CLOCKS = 0x003f_f317;
const [TFE, TNF, RNE, BSY] = [1, 2, 4, 16];
/** SSELB is worked as a GPIO output. */
const SELECT = 0x10;

export interface Style {
  /** The SPI mode that the script mostly keeps to. */
  readonly mode: number;
  /** It is a driver for a serial memory, with few of the oddities that rule a fast path out. */
  readonly tidy: boolean;
}

function anyFormat({ below, pick }: Random, { mode, tidy }: Style) {
  const protocol = tidy ? 0 : pick([0, 0, 0, 0, 1, 2]);
  const phase = ((mode & 1) << 7) | ((mode & 2) << 5);
  return (
    pick([7, 7, 7, 15, 3 + below(13)]) | (protocol << 4) | phase | (pick([1, 1, 0, 4, 11]) << 8)
  );
}

function anyControl({ pick }: Random, { tidy }: Style) {
  if (tidy) return 2 | pick([0, 0x10, 0x20]);
  return 2 | pick([0, 0, 0x10, 0x10, 0x30, 0x50]) | pick([0, 0, 0, 0, 0, 0, 0, 1, 0x100]);
}

/** What firmware does most of the time. */
function usual(random: Random, inStep: boolean): Step[] {
  const { below, pick } = random;
  const send = () => pick([writeHash('SSP.DR'), write('SSP.DR', pick([2, 3, 5, 6, 0, 0xff]))]);
  const wait = () => pick([pollSet('SSP.SR', RNE), pollClear('SSP.SR', BSY)]);
  const mask = pick([1, 2, 4, 7, 0xfff, 1 << below(12)]);
  // A script that reads each word before it sends the next keeps both FIFOs empty.
  if (below(12) === 0) return [readOften(pick(TIMED), 2 + below(40))];
  if (below(12) === 0) {
    const reselect = [write(data(0, SELECT), SELECT), write(data(0, SELECT), 0)];
    return [...reselect, write('SSP.DR', pick([3, 3, 2])), wait(), read('SSP.DR')];
  }
  if (inStep && below(4) === 0) return [exchange(1 + below(6))];
  if (inStep && below(8) > 0) {
    const pause = below(4) === 0 ? [delay(below(40))] : [];
    const looks = below(2) === 0 ? [wait()] : [delay(below(6)), read('SSP.SR'), wait()];
    return [send(), ...looks, ...pause, read('SSP.DR')];
  }
  if (inStep) return pick([[write('SSP.FCLR', 2)], [toggle(data(0, SELECT), SELECT)], [delay(1)]]);
  return pick<() => Step[]>([
    () => [send(), wait(), read('SSP.DR')],
    () => [send(), awaitSet('SSP.SR', TFE), delay(below(9)), read('SSP.DR')],
    () => [send(), send(), pollSet('SSP.SR', TNF), send(), read('SSP.FCNT')],
    () => [pollClear('SSP.SR', BSY), toggle(data(0, SELECT), SELECT), write(data(0, SELECT), 0)],
    () => [writeHash(data(1, mask)), read(data(1, pick([mask, 0xfff, 8])))],
    () => [toggle(data(1, mask), mask), pollSet(data(1, 8), 8)],
    () => [delay(below(30))],
  ])();
}

/** What disturbs a fast path. */
function unusual(random: Random, style: Style): Step[] {
  const { below, pick, word } = random;
  const pin = iocon(pick(['SCLK', 'MISO', 'MOSI', 'SSELA', 'SSELB', 'T16AMAT0', 'T16BCAP0']));
  const undone = (at: Place, bits: number) => [toggle(at, bits), delay(below(9)), toggle(at, bits)];
  const port = `GPIO${below(2)}`;
  return pick<() => Step[]>([
    () => [read(data(0, pick([1, 2, 4, 8, 0xfff])))],
    () => [pollClear(data(0, 15), 1 << below(4))],
    () => [toggle(data(0, pick([SELECT, 0xfff])), SELECT)],
    () => [read(pick(['SSP.RIS', 'SSP.MIS', 'GPIO0.RIS', 'GPIO1.RIS', 'TIMER16A.TC']))],
    () => [write('SSP.IE', below(16))],
    () => [write(pick(['SSP.ICR', 'SSP.FCLR']), below(4))],
    () => [write('SSP.CR0', anyFormat(random, pick([style, { ...style, mode: below(4) }])))],
    () => [write('SSP.CR1', anyControl(random, style))],
    () => undone('SSP.CR1', 2),
    () => undone(pin, pick([1, 1, 8, 0x18])),
    () => undone(`${port}.DIR`, 1 << below(5)),
    () => undone('SYSCON.AHBCLKCTRL', 1 << pick([4, 8, 9, 14, 15])),
    () => [write('SYSCON.AHBCLKDIV', pick([1, 1, 2, 3]))],
    () => [...undone('SYSCON.PRESETCTRL', 1), ...setUpSsp(random, style)],
    () => [write(`${port}.ICR`, word()), write('GPIO0.IE', 1 << below(5))],
    () => [write(`${port}.${pick(['IS', 'IBE', 'IEV'])}`, below(32))],
    () => [SLEEP],
    () => [write(`TIMER16A.${pick(['EMR', 'MOCR', 'PWMC'])}`, below(256))],
    () => [write(`TIMER16A.MR${below(2)}`, 60 + below(200)), write('TIMER16A.TC', below(50))],
    () => [write('TIMER16A.IR', 31), write('TIMER16A.PC', below(4))],
    () => [write(0xe000_e010, pick([4, 5])), readOften(pick(TIMED), 60), write(0xe000_e010, 7)],
    () => undone('TIMER16A.TCR', pick([1, 2])),
    () => [...Array<Step>(1 + below(5)).fill(writeHash('UART.THR')), write('UART.IE', 2)],
    () => undone('UART.LCR', 0x40),
    () => [write('SYSCON.CLKOUTDIV', pick([0, 9, 40]))],
  ])();
}

function setUpSsp(random: Random, style: Style): Step[] {
  return [
    write('SSP.PR', random.pick([2, 2, 2, 3, 4])),
    write('SSP.CR0', anyFormat(random, style)),
    write('SSP.CR1', anyControl(random, style)),
  ];
}

function setUp(random: Random, style: Style): Step[] {
  const { below, pick } = random;
  const pins = ['SCLK', 'MISO', 'MOSI', 'SSELA', 'T16AMAT0', 'TXD'].filter(
    () => style.tidy || below(12) > 0,
  );
  return [
    write('SYSCON.AHBCLKCTRL', CLOCKS),
    ...pins.map((name) => write(iocon(name), 9)),
    write('GPIO0.DIR', SELECT),
    write('GPIO1.DIR', 7),
    ...setUpSsp(random, style),
    ...[
      write('UART.LCR', 0x80),
      write('UART.DLL', 1),
      write('UART.LCR', 3),
      write('UART.TER', 0x80),
    ],
    ...[write('TIMER16A.MR0', 200 + below(400)), write('TIMER16A.MCR', pick([3, 3, 2, 5]))],
    write('TIMER16A.PR', pick([0, 0, 2, 20])),
    write('TIMER16A.TCR', pick([0, 1, 1])),
    write('NVIC.ISER', pick([0x4c4, 0x4c0])),
    ...[write(0xe000_e014, pick([211, 997, 4001])), write(0xe000_e018, 0), write(0xe000_e010, 7)],
  ];
}

let player: readonly Segment[] | undefined;

export function randomProgram(random: Random, style: Style): Segment[] {
  if (player === undefined) {
    const elf = buildFirmware({ c: PLAYER, flags: ['-O1'] });
    player = parseImage(readFileSync(elf), { name: elf }).segments;
  }
  const steps = [...setUp(random, style), REPEAT];
  const inStep = random.below(style.tidy ? 4 : 2) > 0;
  const rarity = random.pick([2, 5, 30]);
  for (const length = 40 + random.below(MOST_STEPS - 50); steps.length < length;) {
    steps.push(...(random.below(rarity) === 0 ? unusual(random, style) : usual(random, inStep)));
  }
  const words = [...steps, REPEAT].flatMap(([op, at, value]) => [op, addressOf(at), value]);
  const bytes = new Uint8Array(Uint32Array.from(words).buffer);
  return [...player, { address: SCRIPT_ADDRESS, bytes }];
}
