import { bit, type BlockSpec } from '../../registers/spec.js';

export const RAMCFG = {
  name: 'RAMCFG',
  help: 'Parity checking of the internal RAM',
  registers: {
    IE: {
      offset: 0x0,
      access: 'read-write',
      help: 'Interrupt enable',
      fields: { IE: bit(0, 'A parity error interrupts') },
    },
    RIS: {
      offset: 0x4,
      access: 'read-only',
      help: 'Raw interrupt status',
      fields: { RIS: bit(0, 'A byte with bad parity was read') },
    },
    MIS: {
      offset: 0x8,
      access: 'read-only',
      help: 'Masked interrupt status',
      fields: { MIS: bit(0, 'RIS and IE are both set') },
    },
    ICR: {
      offset: 0x8,
      access: 'write-only',
      writeEffect: 'oneToClear',
      help: 'Interrupt clear',
      fields: { ICR: bit(0, 'Clears RIS') },
    },
    TM: {
      offset: 0xc,
      access: 'read-write',
      help: 'Test mode',
      fields: { PTM: bit(0, 'Every byte written gets bad parity') },
    },
  },
} satisfies BlockSpec;
