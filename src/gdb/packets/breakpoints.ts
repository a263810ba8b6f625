import type { Condition } from '../../debug/breakpoints.js';
import { InputError } from '../../formats/input-error.js';
import { AgentExpression, type Scope } from '../agent-expression.js';
import { malformed, parseBytes, parseNumber, parsePair, split } from '../fields.js';
import { readRegister, REGISTERS } from '../registers.js';
import type { Session } from '../session.js';
import { type Handlers, UNSUPPORTED } from './handler.js';

/** By the digit after Z. */
const KINDS = ['software', 'hardware', 'write', 'read', 'access'] as const;

export const BREAKPOINT_PACKETS: Handlers = {
  Z: (session, args) => change(session, args, true),
  z: (session, args) => change(session, args, false),
};

function change(session: Session, args: string, insert: boolean): string {
  const [place, ...options] = args.split(';');
  const [type, range] = split(place, ',');
  const kind = KINDS.at(parseNumber(type));
  if (kind === undefined) return UNSUPPORTED;
  const [address, length] = parsePair(range);
  // An onlooker has none of its own to remove.
  if (!insert && !session.inControl) return 'OK';
  session.requireControl();

  const { breakpoints, watchpoints } = session.target.control;
  if (kind === 'software' || kind === 'hardware') {
    // The length is ignored: LLDB removes a breakpoint with another than it gave.
    if (insert) breakpoints.insert(kind, address, parseCondition(session, options.join('')));
    else breakpoints.remove(kind, address);
  } else if (insert) watchpoints.insert({ kind, address, length });
  else watchpoints.remove({ kind, address, length });
  return 'OK';
}

/** Any of several expressions may stop the core, and so does one that cannot be evaluated. */
function parseCondition(session: Session, text: string): Condition | undefined {
  if (text === '') return undefined;
  if (!text.startsWith('X')) throw malformed();
  const expressions = text
    .slice(1)
    .split('X')
    .map((item) => {
      const [length, code] = split(item, ',');
      if (parseNumber(length) * 2 !== code.length) throw malformed();
      return new AgentExpression(parseBytes(code));
    });

  const { probe, chip } = session.target;
  const core = { readRegister: chip.insight.peekRegister.bind(chip.insight) };
  const scope: Scope = {
    register: (number) =>
      number < REGISTERS.length ? readRegister(core, REGISTERS[number]) : undefined,
    memory: (address, size) => probe.readValue(address, size),
  };
  return () => {
    try {
      for (const expression of expressions) if (expression.evaluate(scope) !== 0n) return true;
      return false;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      session.server.log.write('warn', error.message);
      return true;
    }
  };
}
