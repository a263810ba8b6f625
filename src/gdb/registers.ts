import { RegSel } from '../chip/coresight/registers.js';
import { malformed, parseBytes, PacketError } from './fields.js';

/** The core's registers, or those that an RTOS has stacked for a task. */
export interface RegisterView {
  /** Undefined for one that was not saved. */
  readRegister(selector: RegSel): number | undefined;
  writeRegister(selector: RegSel, value: number): void;
}

export interface Register {
  readonly name: string;
  readonly feature: string;
  readonly selector: RegSel;
  /** Where it lies, for one that shares its selector with another. */
  readonly shift?: number;
  readonly type?: 'data_ptr' | 'code_ptr';
  /** Its role, for LLDB. */
  readonly generic?: string;
}

const PROFILE = 'org.gnu.gdb.arm.m-profile';
const SYSTEM = 'org.gnu.gdb.arm.m-system';

/** A register's place here is its number in the protocol. All are 32 bits wide. */
export const REGISTERS: readonly Register[] = [
  ...Array.from({ length: 13 }, (_, n) => ({ name: `r${n}`, feature: PROFILE, selector: n })),
  { name: 'sp', feature: PROFILE, selector: RegSel.Sp, type: 'data_ptr', generic: 'sp' },
  { name: 'lr', feature: PROFILE, selector: RegSel.Lr, generic: 'ra' },
  { name: 'pc', feature: PROFILE, selector: RegSel.Pc, type: 'code_ptr', generic: 'pc' },
  { name: 'xpsr', feature: PROFILE, selector: RegSel.Xpsr, generic: 'flags' },
  { name: 'msp', feature: SYSTEM, selector: RegSel.Msp, type: 'data_ptr' },
  { name: 'psp', feature: SYSTEM, selector: RegSel.Psp, type: 'data_ptr' },
  { name: 'primask', feature: SYSTEM, selector: RegSel.ControlPrimask, shift: 0 },
  { name: 'control', feature: SYSTEM, selector: RegSel.ControlPrimask, shift: 24 },
];

export function registerAt(number: number): Register {
  if (number >= REGISTERS.length) throw new PacketError(`there is no register ${number}`);
  return REGISTERS[number];
}

export function readRegister(
  view: Pick<RegisterView, 'readRegister'>,
  { selector, shift }: Register,
): number | undefined {
  const value = view.readRegister(selector);
  return value === undefined || shift === undefined ? value : (value >>> shift) & 0xff;
}

export function writeRegister(
  view: RegisterView,
  { selector, shift }: Register,
  value: number,
): void {
  if (shift === undefined) return view.writeRegister(selector, value);
  const others = (view.readRegister(selector) ?? 0) & ~(0xff << shift);
  view.writeRegister(selector, others | ((value & 0xff) << shift));
}

/** Little-endian hex, or the mark for a value that is not available. */
export function encodeRegister(value: number | undefined): string {
  if (value === undefined) return 'xxxxxxxx';
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeUInt32LE(value >>> 0);
  return bytes.toString('hex');
}

export function decodeRegister(text: string): number {
  if (text.length !== 8) throw malformed();
  return parseBytes(text).readUInt32LE();
}

export function targetXml(): string {
  const lines = [
    '<?xml version="1.0"?>',
    '<!DOCTYPE target SYSTEM "gdb-target.dtd">',
    '<target version="1.0">',
  ];
  // Without the osabi, gdb-multiarch takes the target for Linux.
  lines.push('<architecture>arm</architecture>', '<osabi>none</osabi>');
  for (const feature of [PROFILE, SYSTEM]) {
    lines.push(`<feature name="${feature}">`);
    REGISTERS.forEach(({ name, type = 'uint32', generic, ...register }, number) => {
      if (register.feature !== feature) return;
      const role = generic === undefined ? '' : ` generic="${generic}"`;
      lines.push(
        `<reg name="${name}" bitsize="32" regnum="${number}" type="${type}" group="general"${role}/>`,
      );
    });
    lines.push('</feature>');
  }
  return [...lines, '</target>', ''].join('\n');
}
