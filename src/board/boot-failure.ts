import type { Chip } from '../chip/chip.js';
import type { RegSel } from '../chip/coresight/registers.js';
import { EBCFG } from '../chip/peripherals/exbus/registers.js';
import { fieldOf } from '../chip/registers/spec.js';
import { hex } from '../formats/hex.js';

/** What the boot ROM leaves in the spare bits of ERR_CONFIG, and in registers. See boot-rom.s. */
const BAD_CRC = 1;
const FAULT = 2;
const REGISTERS = { actualCrc: 4, statedCrc: 5, record: 8, address: 9 };

/**
 * Why the boot ROM has given up, if it has. The reason is read from the chip, so it is right after
 * a restore.
 */
export function bootFailure(chip: Chip): string | undefined {
  if (chip.syscon.ramAtZero) return undefined;
  const { values } = chip.externalBus.registers;
  const cause = fieldOf(values.ERR_CONFIG, EBCFG.registers.ERR_CONFIG.fields.SPARE);
  const register = (name: keyof typeof REGISTERS): number => {
    return chip.backdoor.peekRegister(REGISTERS[name] as RegSel);
  };
  const record = `record ${register('record')}, for ${hex(register('address'))},`;
  if (cause === BAD_CRC) {
    const [stated, actual] = [hex(register('statedCrc'), 4), hex(register('actualCrc'), 4)];
    return `the boot failed: ${record} states the CRC ${stated}, but its data has ${actual}; make the file again with rc10001 boot-image`;
  }
  if (cause !== FAULT) return undefined;
  if (register('address') === 0xffff_ffff) {
    return `the boot failed: record ${register('record')} reads as all ones; the memory that BOOT_SEL chooses is blank or not fitted`;
  }
  const reason = chip.backdoor.fault?.description ?? 'an NMI';
  return `the boot failed: ${record} was stopped by ${reason}`;
}

/** Warns, and ends the run in progress, at the moment when the ROM gives up. */
export function reportBootFailures(chip: Chip): void {
  chip.externalBus.errorConfigWritten.on(() => {
    const failure = bootFailure(chip);
    if (failure === undefined || chip.sim.replaying) return;
    chip.sim.assumptions.get('boot-failure').use();
    chip.sim.warnings.warn('boot.failed', failure);
    chip.sim.interruptRun();
  });
}
