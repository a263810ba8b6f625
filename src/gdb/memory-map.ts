import { INTERNAL_SIZE } from '../chip/memory-map.js';
import { ADDRESS_SPACE } from '../formats/ranges.js';
import type { DebugTarget } from './target.js';

const FLASH_BLOCK_SIZE = 0x400;

/**
 * gdb refuses whatever a map leaves out, so all but ROM is listed as RAM, and the server does the
 * refusing. An external ROM is listed as flash, which lets `load` fill it. The boot ROM is not
 * singled out: it changes places with the RAM, and gdb reads the map only once.
 */
export function memoryMapXml(regions: DebugTarget['backdoor']['regions']): string {
  const roms = regions.filter(({ base, bank }) => !bank.writable && base >= INTERNAL_SIZE);
  const lines = ['<?xml version="1.0"?>', '<memory-map>'];
  const range = (start: number, end: number): string =>
    `start="0x${start.toString(16)}" length="0x${(end - start).toString(16)}"`;
  let next = 0;
  for (const { base, bank } of roms.toSorted((a, b) => a.base - b.base)) {
    if (base > next) lines.push(`<memory type="ram" ${range(next, base)}/>`);
    next = base + bank.size;
    const blockSize = `<property name="blocksize">${FLASH_BLOCK_SIZE}</property>`;
    lines.push(`<memory type="flash" ${range(base, next)}>${blockSize}</memory>`);
  }
  lines.push(`<memory type="ram" ${range(next, ADDRESS_SPACE)}/>`, '</memory-map>', '');
  return lines.join('\n');
}
