import { type Register, REGISTERS } from '../debug/registers.js';
import { malformed, parseBytes, PacketError } from './fields.js';

/** The registers from this number on are in gdb's m-system feature, and the others in m-profile. */
const FIRST_SYSTEM = REGISTERS.findIndex(({ name }) => name === 'msp');
const TYPES: Partial<Record<string, string>> = {
  sp: 'data_ptr',
  pc: 'code_ptr',
  msp: 'data_ptr',
  psp: 'data_ptr',
};
/** The roles that LLDB needs to be told. */
const ROLES: Partial<Record<string, string>> = { sp: 'sp', lr: 'ra', pc: 'pc', xpsr: 'flags' };

export function registerAt(number: number): Register {
  if (number >= REGISTERS.length) throw new PacketError(`there is no register ${number}`);
  return REGISTERS[number];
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
  const registers = REGISTERS.map(({ name }, number) => {
    const role = name in ROLES ? ` generic="${ROLES[name]}"` : '';
    return `<reg name="${name}" bitsize="32" regnum="${number}" type="${TYPES[name] ?? 'uint32'}" group="general"${role}/>`;
  });
  return [
    '<?xml version="1.0"?>',
    '<!DOCTYPE target SYSTEM "gdb-target.dtd">',
    '<target version="1.0">',
    '<architecture>arm</architecture>',
    // Without the osabi, gdb-multiarch takes the target for Linux.
    '<osabi>none</osabi>',
    '<feature name="org.gnu.gdb.arm.m-profile">',
    ...registers.slice(0, FIRST_SYSTEM),
    '</feature>',
    '<feature name="org.gnu.gdb.arm.m-system">',
    ...registers.slice(FIRST_SYSTEM),
    '</feature>',
    '</target>\n',
  ].join('\n');
}
