import type { Part } from '../../sim/part.js';
import type { InterruptLine } from '../system/exception-numbers.js';

/** For the peripherals that have no more to say of an interrupt that never ends. */
const REMEDIES: Readonly<Partial<Record<string, string>>> = {
  RAMCFG: 'write 1 to RAMCFG ICR in the handler',
  WDT: 'only a reset clears WDINT, so disable the interrupt in the NVIC, or reset the chip',
  RTC: 'move ALM on or clear IE, and then write 1 to RTC ICR in the handler',
  SSP: 'read DR, write DR or ICR as SSP MIS asks, or clear the cause in SSP IE',
  UART: 'read or write what UART IIR asks for, or clear the cause in UART IE',
  EBCFG: 'write the ones of EBCFG MIS to ICR in the handler',
};

/** A peripheral that can name the cause warns sooner under the same topic, which silences this. */
export function warnOfStorms(part: Part, irq: InterruptLine): void {
  const remedy = REMEDIES[part.name];
  if (remedy === undefined) return;
  irq.stuck.on(() => {
    const storm = `${part.name} interrupts over and over: its handler returns with the cause still there`;
    part.warnOnce('storm', `${storm}; ${remedy}`);
  });
}
