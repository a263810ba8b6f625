import type { Shape, Shapes } from '../../../sim/shapes.js';
import type { Level } from '../../pads/net.js';
import { fieldOf } from '../../registers/spec.js';
import { SSP } from './registers.js';

const { DSS, FRF, CPOL, CPHA, SCR } = SSP.registers.CR0.fields;

export const MICROWIRE_CONTROL_BITS = 8;
/** How long a word waits in the receive FIFO before the timeout. */
export const TIMEOUT_BITS = 32;

/** What CR0 and PR say of a frame. It is plain data, so that a frame under way can keep it. */
export interface Format {
  readonly protocol: 'spi' | 'ti' | 'microwire';
  readonly dataBits: number;
  /** Clock pulses ahead of the data: TI's frame pulse, or Microwire's control word and pause. */
  readonly leadBits: number;
  readonly restingClock: Level;
  /** The level that the clock goes to when data is sampled. Data changes at the other edge. */
  readonly samplingClock: Level;
  /** Ticks of the block's clock in one bit. */
  readonly bitTicks: number;
}

export function formatShape(is: Shapes): Shape {
  return is.record({
    protocol: is.oneOf('spi', 'ti', 'microwire'),
    dataBits: is.integer(1, 32),
    leadBits: is.integer(0, 32),
    restingClock: is.level,
    samplingClock: is.level,
    bitTicks: is.integer(1, 2 ** 32),
  });
}

export function formatOf(cr0: number, prescale: number): Format {
  const dataBits = fieldOf(cr0, DSS) + 1;
  // A clock needs a tick high and a tick low.
  const bitTicks = Math.max(2, prescale * (fieldOf(cr0, SCR) + 1));
  const common = { dataBits, bitTicks, restingClock: 0 } as const;
  switch (fieldOf(cr0, FRF)) {
    case 1:
      return { ...common, protocol: 'ti', leadBits: 1, samplingClock: 0 };
    case 2: {
      const leadBits = MICROWIRE_CONTROL_BITS + 1;
      return { ...common, protocol: 'microwire', leadBits, samplingClock: 1 };
    }
    default: {
      const restingClock = fieldOf(cr0, CPOL) as Level;
      const samplingClock = restingClock === fieldOf(cr0, CPHA) ? 1 : 0;
      return { ...common, protocol: 'spi', leadBits: 0, restingClock, samplingClock };
    }
  }
}

/** Each setting that the chip does not support, as a warning's topic and message. */
export function formatMistakes(cr0: number, prescale: number, master: boolean): [string, string][] {
  const mistakes: [string, string][] = [];
  const { dataBits, bitTicks } = formatOf(cr0, prescale);
  if (dataBits < 4) {
    const remedy = 'set it to the word size less one, 3 to 15';
    mistakes.push(['size', `SSP CR0 DSS is ${dataBits - 1}, which is not allowed; ${remedy}`]);
  }
  if (fieldOf(cr0, FRF) === 3) {
    const remedy = 'use 0 for SPI, 1 for TI or 2 for Microwire';
    mistakes.push(['format', `SSP CR0 FRF is 3, which is reserved; ${remedy}`]);
  }
  if (master && (prescale === 0 || prescale % 2 === 1)) {
    const remedy = 'set it to an even number from 2 to 254';
    mistakes.push(['prescale', `SSP PR is ${prescale}, which is not allowed; ${remedy}`]);
  } else if (master && bitTicks < 4) {
    const remedy = 'make PR * (SCR + 1) at least 4';
    mistakes.push(['rate', `the SSP cannot run above a quarter of the system clock; ${remedy}`]);
  }
  return mistakes;
}
