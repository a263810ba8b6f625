import { malformed, parseNumber, split } from '../fields.js';
import {
  decodeRegister,
  encodeRegister,
  readRegister,
  registerAt,
  REGISTERS,
  type RegisterView,
  writeRegister,
} from '../registers.js';
import type { Session } from '../session.js';
import type { Handlers } from './handler.js';

export const REGISTER_PACKETS: Handlers = {
  g(session) {
    const view = viewOf(session);
    return REGISTERS.map((register) => encodeRegister(readRegister(view, register))).join('');
  },

  G(session, args) {
    if (args.length !== REGISTERS.length * 8) throw malformed();
    session.requireControl();
    const view = viewOf(session);
    // sp is msp or psp, so the stale one of a pair must not undo a change to the other.
    const changes = REGISTERS.map((register, number) => {
      return { register, value: decodeRegister(args.slice(number * 8, number * 8 + 8)) };
    }).filter(({ register, value }) => value !== readRegister(view, register));
    for (const { register, value } of changes) writeRegister(view, register, value);
    return 'OK';
  },

  p: (session, args) =>
    encodeRegister(readRegister(viewOf(session), registerAt(parseNumber(args)))),

  P(session, args) {
    const [number, value] = split(args, '=');
    session.requireControl();
    writeRegister(viewOf(session), registerAt(parseNumber(number)), decodeRegister(value));
    return 'OK';
  },
};

function viewOf({ server, selectedThread }: Session): RegisterView {
  return server.threads.registersOf(selectedThread);
}
