import { bit, bits, type BlockSpec, type RegisterSpec } from '../../registers/spec.js';

export type GpioRegister = 'DATA' | 'DIR' | 'IS' | 'IBE' | 'IEV' | 'IE' | 'RIS' | 'MIS' | 'ICR';

const BOOT_SEL = {
  BOOT_SEL0: bit(6, 'The level on the BOOT_SEL0 pin', 'read-only'),
  BOOT_SEL1: bit(7, 'The level on the BOOT_SEL1 pin', 'read-only'),
};

/** Ports 0 to 6 have twelve pins. Port 7 has six, and shows the boot selection above them. */
export function gpioSpec(port: number): BlockSpec<GpioRegister> {
  const last = port === 7;
  const msb = last ? 5 : 11;
  const perPin = (name: string, offset: number, help: string, meaning: string): RegisterSpec => ({
    offset,
    access: 'read-write',
    help,
    fields: { [name]: bits(msb, 0, meaning) },
    savedMax: 2 ** (msb + 1) - 1,
  });
  return {
    name: last ? 'GPIO7' : 'GPIO',
    help: 'General-purpose port',
    registers: {
      DATA: {
        offset: 0x0000,
        access: 'read-write',
        count: 4096,
        help: 'Pin levels; the index is a mask of the pins that an access touches',
        fields: { DATA: bits(msb, 0, 'One level for each pin'), ...(last ? BOOT_SEL : {}) },
        savedMax: 0xfff,
      },
      DIR: perPin('DIR', 0x4000, 'Direction', '1 makes the pin an output'),
      IS: perPin('IS', 0x4004, 'Interrupt sense', '1 senses a level, 0 an edge'),
      IBE: perPin('IBE', 0x4008, 'Interrupt on both edges', '1 senses either edge, whatever IEV'),
      IEV: perPin('IEV', 0x400c, 'Interrupt polarity', '1 is rising or high, 0 falling or low'),
      IE: perPin('IE', 0x4010, 'Interrupt enable', "1 lets the pin's RIS bit interrupt"),
      RIS: {
        ...perPin('RIS', 0x4014, 'Raw interrupt status', 'The edge or level was seen'),
        access: 'read-only',
      },
      MIS: {
        ...perPin('MIS', 0x4018, 'Masked interrupt status', 'RIS and IE are both set'),
        access: 'read-only',
      },
      ICR: {
        ...perPin('ICR', 0x401c, 'Interrupt clear', "1 clears the pin's RIS bit"),
        access: 'write-only',
        writeEffect: 'oneToClear',
      },
    },
  };
}
