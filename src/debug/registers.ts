import { RegSel } from '../chip/coresight/registers.js';

/** The core's registers, or those that an RTOS has stacked for a task. */
export interface RegisterView {
  /** Undefined for one that was not saved. */
  readRegister(selector: RegSel): number | undefined;
  writeRegister(selector: RegSel, value: number): void;
}

export interface Register {
  readonly name: string;
  readonly selector: RegSel;
  /** The register's byte, for one that shares its selector with another. */
  readonly shift?: number;
}

/** The registers by the names that users know. The order is that of gdb's register numbers. */
export const REGISTERS: readonly Register[] = [
  ...Array.from({ length: 13 }, (_, n) => ({ name: `r${n}`, selector: n })),
  { name: 'sp', selector: RegSel.Sp },
  { name: 'lr', selector: RegSel.Lr },
  { name: 'pc', selector: RegSel.Pc },
  { name: 'xpsr', selector: RegSel.Xpsr },
  { name: 'msp', selector: RegSel.Msp },
  { name: 'psp', selector: RegSel.Psp },
  { name: 'primask', selector: RegSel.ControlPrimask, shift: 0 },
  { name: 'control', selector: RegSel.ControlPrimask, shift: 24 },
];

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
