// Runs an image on rp2040js's core, with just enough semihosting for a workload.
import { readFileSync } from 'node:fs';
import { RP2040 } from 'rp2040js';
import { parseImage } from '../../src/formats/image.js';
import { symbolAddress } from '../../test/support/firmware.js';
import type { Timed } from './processes.js';

const SYS_WRITEC = 0x03;
const SYS_WRITE0 = 0x04;
const SYS_EXITS = [0x18, 0x20];

/** Its start-up is not timed, which favours it. */
export function runRp2040js(elf: string): Timed & { readonly instructions: number } {
  const mcu = new RP2040();
  const sram = new Uint8Array(1 << 20);
  Object.assign(mcu, { sram, sramView: new DataView(sram.buffer) });
  for (const { address, bytes } of parseImage(readFileSync(elf), { name: elf }).segments) {
    if (address === 0) new Uint8Array(mcu.bootrom.buffer).set(bytes);
    else sram.set(bytes, address - 0x2000_0000);
  }
  mcu.core.reset();
  // The image would first set up the external bus, which this chip does not have.
  mcu.core.PC = symbolAddress(elf, 'Reset_Handler');

  let stdout = '';
  let running = true;
  mcu.onBreak = () => {
    const [operation, argument] = mcu.core.registers;
    const text = Buffer.from(sram.subarray(argument - 0x2000_0000).subarray(0, 256)).toString();
    if (operation === SYS_WRITEC) stdout += text[0];
    if (operation === SYS_WRITE0) stdout += text.slice(0, text.indexOf('\0'));
    running = !SYS_EXITS.includes(operation);
    mcu.core.registers[0] = 0;
  };
  const start = process.cpuUsage();
  let instructions = 0;
  for (; running; instructions++) mcu.core.executeInstruction();
  const { user, system } = process.cpuUsage(start);
  return { seconds: (user + system) / 1e6, stdout, instructions };
}
