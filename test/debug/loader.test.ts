import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import type { Target } from '../../src/debug/target.js';
import { parseImage } from '../../src/formats/image.js';
import { at, LAB, PC } from '../gdb/lab.js';
import { buildSample, symbolAddress } from '../support/firmware.js';
import { listen, move, recorded, targetWith } from './history/bench.js';

const HELLO = buildSample('hello');
const SP = 13;
const imageOf = (elf: string) => parseImage(readFileSync(elf), { name: elf });

/** What gdb's `load` sends: the bytes, and then the entry point. */
function download({ loader }: Target, elf: string): void {
  const { segments, entry = 0 } = imageOf(elf);
  for (const { address, bytes } of segments) expect(loader.write(address, bytes)).toBe(true);
  loader.writeRegister(PC, entry & ~1);
}

it('starts a downloaded program as from reset, whatever ran before', () => {
  const target = targetWith(LAB);
  move(target, 'continue', 1000);
  download(target, HELLO);
  const { probe } = target;
  expect([probe.pc, probe.readRegister(SP)]).toEqual([
    symbolAddress(HELLO, 'Reset_Handler'),
    0x1000,
  ]);
  const output = listen(target);
  expect(move(target, 'continue')).toEqual({ reason: 'exit', code: 0 });
  expect(output()).toContain('add up to 385');
});

it('restarts the downloaded program, in clean memory and with no history', () => {
  const target = recorded(LAB);
  download(target, HELLO);
  move(target, 'continue');
  target.probe.write(0xc00, Uint8Array.of(1));
  target.loader.restart();
  expect([target.probe.readValue(0xc00), target.history.recording]).toEqual([0, false]);
  expect(move(target, 'continue')).toEqual({ reason: 'exit', code: 0 });
});

it("keeps an image's symbols only while it is what was downloaded", () => {
  const target = targetWith(LAB);
  download(target, LAB);
  expect(target.firmware.name(at('main'))).toBe('main');
  download(target, HELLO);
  expect(target.firmware.name(at('main'))).toMatch(/^0x/);
});

it('does not take a write of the PC for the end of a load', () => {
  const target = targetWith(LAB);
  target.probe.writeRegister(SP, 0x900);
  target.loader.write(0x800, new Uint8Array(16));
  target.loader.writeRegister(PC, at('spin'));
  expect([target.probe.pc, target.probe.readRegister(SP)]).toEqual([at('spin'), 0x900]);
});
