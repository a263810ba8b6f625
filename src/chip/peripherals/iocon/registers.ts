import { PIN_FUNCTIONS, PORT_PIN_NAMES } from '../../pads/pinout.js';
import { bit, type BlockSpec, type RegisterSpec } from '../../registers/spec.js';

export const PIN_FIELDS = {
  FUNC: bit(0, 'The peripheral has the pin, not the GPIO port'),
  SPARE: bit(1, 'Stored but unused'),
  PUEN: bit(3, 'Pull-up'),
  PDEN: bit(4, 'Pull-down'),
};

/** The only pins that start with their function selected. */
export const DEBUG_PINS = ['SWCLK', 'SWDIO'];

function pinRegister(index: number): RegisterSpec {
  const name = PIN_FUNCTIONS[index];
  const reset = DEBUG_PINS.includes(name) ? 0x9 : 0x8;
  const help = `Function and pulls of ${name}`;
  return { offset: index * 4, access: 'read-write', reset, help, fields: PIN_FIELDS };
}

export const IOCON: BlockSpec = {
  name: 'IOCON',
  help: 'Pin configuration',
  registers: Object.fromEntries(PORT_PIN_NAMES.map((name, index) => [name, pinRegister(index)])),
};
