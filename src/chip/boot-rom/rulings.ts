import type { AssumptionName } from '../../sim/assumed-rulings.js';

/** The assumed rulings that the boot ROM follows, by the value of the two BOOT_SEL pins. */
export const BOOT_RULINGS: readonly (readonly AssumptionName[])[] = [
  ['boot-ssp', 'boot-crc'],
  ['boot-crc'],
  ['boot-external', 'boot-crc'],
  [],
];
