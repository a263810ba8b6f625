import { hex } from '../../formats/hex.js';
import { escapeXml } from '../../formats/xml.js';
import { type Block, PERIPHERAL_BLOCKS, SYSTEM_BLOCKS } from '../memory-map.js';
import type { FieldSpec, RegisterSpec } from '../registers/spec.js';
import { IRQ_NAMES } from '../system/exception-numbers.js';
import { fieldsOf, type Named, registersOf, shownOffset } from './layout.js';

/** An element's children, in the schema's order. A list repeats the element; `undefined` omits it. */
interface Element {
  readonly [tag: string]: string | number | boolean | undefined | Element | Element[];
}

const BLOCKS = [...PERIPHERAL_BLOCKS, ...SYSTEM_BLOCKS];

/** The chip's CMSIS-SVD file. */
export function svd(): string {
  const device = {
    vendor: 'RelChip',
    name: 'RC10001',
    version: '1.0',
    description: 'The RC10001 Cortex-M0 microcontroller, as rc10001-gdbserver models it',
    cpu: {
      name: 'CM0',
      revision: 'r0p0',
      endian: 'little',
      mpuPresent: false,
      fpuPresent: false,
      vtorPresent: false,
      nvicPrioBits: 2,
      vendorSystickConfig: false,
      deviceNumInterrupts: IRQ_NAMES.length,
    },
    addressUnitBits: 8,
    width: 32,
    size: 32,
    resetValue: hex(0),
    resetMask: hex(0xffff_ffff),
    peripherals: { peripheral: BLOCKS.map(peripheral) },
  };
  const declaration = '<?xml version="1.0" encoding="utf-8"?>';
  return `${declaration}\n<device schemaVersion="1.3">\n${children(device, '  ')}</device>\n`;
}

function peripheral({ name, base, spec, irq }: Block): Element {
  const registers = registersOf(spec);
  // The NVIC lists the interrupts that no block raises.
  const unowned = IRQ_NAMES.filter((line) => !BLOCKS.some((block) => block.irq === line));
  const lines = name === 'NVIC' ? unowned : IRQ_NAMES.filter((line) => line === irq);
  return {
    name,
    description: spec.help,
    groupName: spec.name,
    baseAddress: hex(base),
    addressBlock: {
      offset: 0,
      size: hex(Math.max(0, ...registers.map(shownOffset)) + 4, 1),
      usage: 'registers',
    },
    interrupt: lines.map((line) => ({ name: line, value: IRQ_NAMES.indexOf(line) })),
    registers: { register: registers.map((each) => register(each, registers)) },
  };
}

function register(spec: Named<RegisterSpec>, all: readonly Named<RegisterSpec>[]): Element {
  const first = all.find(({ offset }) => offset === spec.offset);
  const fields = fieldsOf(spec).map((each) => field(each, spec));
  return {
    name: spec.name,
    description: spec.help,
    alternateRegister: first === spec ? undefined : first?.name,
    addressOffset: hex(shownOffset(spec), 2),
    access: spec.access,
    resetValue: hex(spec.reset ?? 0),
    readAction: spec.readEffect ? 'modify' : undefined,
    fields: fields.length > 0 ? { field: fields } : undefined,
  };
}

function field(spec: Named<FieldSpec>, register: RegisterSpec): Element {
  const access = spec.access ?? register.access;
  return {
    name: spec.name,
    description: spec.help,
    bitOffset: spec.lsb,
    bitWidth: spec.width,
    access,
    modifiedWriteValues: access === 'read-only' ? undefined : register.writeEffect,
  };
}

function children(element: Element, indent: string): string {
  let text = '';
  for (const [tag, content] of Object.entries(element)) {
    for (const each of [content ?? []].flat()) {
      const inner =
        typeof each === 'object'
          ? `\n${children(each, `${indent}  `)}${indent}`
          : escapeXml(String(each));
      text += `${indent}<${tag}>${inner}</${tag}>\n`;
    }
  }
  return text;
}
