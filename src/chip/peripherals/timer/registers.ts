import {
  bit,
  bits,
  type BlockSpec,
  type FieldSpec,
  masksOf,
  type RegisterSpec,
} from '../../registers/spec.js';

export const CHANNELS = [0, 1, 2, 3] as const;

export type TimerRegister =
  | ('MR0' | 'MR1' | 'MR2' | 'MR3')
  | ('IR' | 'TCR' | 'TC' | 'PR' | 'PC' | 'MCR' | 'CCR' | 'CR0')
  | ('EMR' | 'CTCR' | 'PWMC' | 'MOCR' | 'MOR');
export type TimerValues = Record<TimerRegister, number>;

type Fields = Record<string, FieldSpec>;

function perChannel(fields: (channel: number) => Fields): Fields {
  return Object.fromEntries(CHANNELS.flatMap((channel) => Object.entries(fields(channel))));
}

const TCR_FIELDS = {
  CEN: bit(0, 'Counts'),
  CRST: bit(1, 'Holds TC and PC at zero'),
};

const CCR_FIELDS = {
  RE: bit(0, 'Captures on a rising edge'),
  FE: bit(1, 'Captures on a falling edge'),
  I: bit(2, 'A capture interrupts'),
  ROC: bit(4, 'A capture zeroes TC and PC'),
};

const CTCR_FIELDS = {
  CTM: bits(1, 0, 'Counts 0 the system clock, 1 rising edges, 2 falling edges, 3 both'),
  AUTO: bit(2, 'The input is RXD instead of the capture pin (TIMER32A only)'),
};

export const TCR = masksOf({ fields: TCR_FIELDS });
export const CCR = masksOf({ fields: CCR_FIELDS });
export const CTCR = masksOf({ fields: CTCR_FIELDS });

export function timerSpec(width: 16 | 32): BlockSpec<TimerRegister> {
  const register = (offset: number, help: string, fields: Fields): RegisterSpec => {
    return { offset, access: 'read-write', help, fields };
  };
  const count = (offset: number, help: string, fieldHelp: string): RegisterSpec => ({
    ...register(offset, help, { COUNT: bits(width - 1, 0, fieldHelp) }),
    savedMax: 0xffff_ffff,
  });
  const match = (n: number): RegisterSpec => ({
    ...count(0x18 + 4 * n, `Match value ${n}`, `Channel ${n} acts when TC arrives here`),
    numeric: true,
  });

  return {
    name: `TIMER${width}`,
    help: `${width}-bit timer with match, capture and PWM`,
    registers: {
      IR: {
        ...register(0x00, 'Interrupt flags; write 1 to clear', {
          ...perChannel((n) => ({ [`MR${n}`]: bit(n, `Match on channel ${n}`) })),
          CAP: bit(4, 'Capture'),
        }),
        writeEffect: 'oneToClear',
      },
      TCR: register(0x04, 'Starts, stops and zeroes the timer', TCR_FIELDS),
      TC: count(0x08, 'The counter', 'Goes up once in PR + 1 clocks'),
      PR: {
        ...register(0x0c, 'The prescaler limit', {
          DIVISOR: bits(width - 1, 0, 'Clocks for each step of TC, less 1'),
        }),
        numeric: true,
      },
      PC: count(0x10, 'The prescale counter', 'Runs from 0 to PR'),
      MCR: register(
        0x14,
        'What each match does to the timer',
        perChannel((n) => ({
          [`MR${n}I`]: bit(3 * n, `Match ${n} interrupts`),
          [`MR${n}R`]: bit(3 * n + 1, `Match ${n} restarts TC from zero`),
          [`MR${n}S`]: bit(3 * n + 2, `Match ${n} holds TC`),
        })),
      ),
      MR0: match(0),
      MR1: match(1),
      MR2: match(2),
      MR3: match(3),
      CCR: register(0x28, 'Capture control', CCR_FIELDS),
      CR0: count(0x2c, 'The captured value', 'TC at the last capture'),
      EMR: register(0x3c, 'What each match does to its output', {
        ...perChannel((n) => ({ [`EM${n}`]: bit(n, `The state of output ${n}`) })),
        ...perChannel((n) => ({
          [`EMC${n}`]: bits(
            5 + 2 * n,
            4 + 2 * n,
            `At match ${n}: 0 keep, 1 clear, 2 set, 3 toggle`,
          ),
        })),
      }),
      CTCR: register(0x70, 'Chooses what is counted', CTCR_FIELDS),
      PWMC: register(
        0x74,
        'PWM enables',
        perChannel((n) => ({
          [`EN${n}`]: bit(n, `Output ${n} rises at its match and falls when TC restarts`),
        })),
      ),
      MOCR: register(0x78, 'Combines and inverts the outputs', {
        ...perChannel((n) => ({ [`INV${n}`]: bit(n, `Inverts output ${n}, last of all`) })),
        X01: bit(4, 'Output 0 is channel 0 XOR channel 1, and output 1 is NOT channel 1'),
        X23: bit(5, 'Output 2 is channel 2 XOR channel 3, and output 3 is NOT channel 3'),
      }),
      MOR: {
        ...register(0x7c, "The timer's signals, whether or not it has the pins", {
          MAT: bits(3, 0, 'The four outputs, after PWMC and MOCR'),
          CAP: bit(4, 'The level of the capture input'),
        }),
        access: 'read-only',
      },
    },
  };
}
