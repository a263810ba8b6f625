import { expect, test } from 'vitest';
import { crc16Ccitt, crc32Mpeg2 } from '../../src/formats/crc.js';
import { srecCat } from './helpers.js';

test('both give the check values of the CRC catalogue, whole or in parts', () => {
  const [head, tail] = [Buffer.from('1234'), Buffer.from('56789')];
  expect(crc32Mpeg2(Buffer.from('123456789'))).toBe(0x0376e6e7);
  expect(crc32Mpeg2(tail, crc32Mpeg2(head))).toBe(0x0376e6e7);
  expect(crc16Ccitt(Buffer.from('123456789'))).toBe(0x29b1);
  expect(crc16Ccitt(tail, crc16Ccitt(head))).toBe(0x29b1);
});

test('both agree with srecord on every byte value', () => {
  const bytes = Buffer.from(Array.from({ length: 256 }, (_, index) => index));
  const append = (filter: string) => srecCat(bytes, `-binary ${filter} -o - -binary`);
  // srecord's name for the variant that is known as CCITT-FALSE is "broken".
  expect(crc16Ccitt(bytes)).toBe(append('-crc16-b-e 256 -broken').readUInt16BE(256));
  // An STM32 computes CRC-32/MPEG-2 over little-endian words.
  expect(crc32Mpeg2(Buffer.from(bytes).swap32())).toBe(append('-stm32-b-e 256').readUInt32BE(256));
});
