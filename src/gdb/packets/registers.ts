import {
  readRegister,
  REGISTERS,
  type RegisterView,
  writeRegister,
} from '../../debug/registers.js';
import { malformed, parseNumber, split } from '../fields.js';
import { decodeRegister, encodeRegister, registerAt } from '../registers.js';
import type { Handlers, PacketContext } from './handler.js';

export const REGISTER_PACKETS: Handlers = {
  g(context) {
    const view = viewOf(context);
    if (view === context.threads.core) context.outsideMove.seen(context.client.selectedThread);
    return REGISTERS.map((register) => encodeRegister(readRegister(view, register))).join('');
  },

  G(context, args) {
    if (args.length !== REGISTERS.length * 8) throw malformed();
    context.requireControl();
    context.outsideMove.requireSeen();
    const view = viewOf(context);
    // sp is msp or psp, so the stale one of a pair must not undo a change to the other.
    const changes = REGISTERS.map((register, number) => {
      return { register, value: decodeRegister(args.slice(number * 8, number * 8 + 8)) };
    }).filter(({ register, value }) => value !== readRegister(view, register));
    for (const { register, value } of changes) writeRegister(view, register, value);
    return 'OK';
  },

  p: (context, args) =>
    encodeRegister(readRegister(viewOf(context), registerAt(parseNumber(args)))),

  P(context, args) {
    const [number, value] = split(args, '=');
    context.requireControl();
    context.outsideMove.requireSeen();
    writeRegister(viewOf(context), registerAt(parseNumber(number)), decodeRegister(value));
    return 'OK';
  },
};

function viewOf({ threads, client: { selectedThread, kind } }: PacketContext): RegisterView {
  return threads.registersOf(selectedThread, kind);
}
