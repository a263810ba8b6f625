import type { Condition } from '../debug/breakpoints.js';
import { readRegister, REGISTERS } from '../debug/registers.js';
import { InputError } from '../formats/input-error.js';
import type { Log } from '../host/log.js';
import { AgentExpression, type Scope } from './agent-expression.js';
import { malformed, parseBytes, parseNumber, split } from './fields.js';
import type { DebugTarget } from './target.js';

/** gdb sends one for each of the user's breakpoints at an address. */
const MAX_EXPRESSIONS = 100;
/** The pacer counts cycles, and conditions take none, so costly ones must end its slice themselves. */
const STEPS_PER_SLICE = 1 << 17;

/**
 * The conditions of a Z packet, such as "X3,220027". Any of them may stop the core, and so does one
 * that cannot be evaluated.
 */
export function parseCondition(
  text: string,
  { probe, backdoor, control }: DebugTarget,
  log: Log,
): Condition {
  const [before, ...items] = text.split('X');
  if (before !== '') throw malformed();
  if (items.length > MAX_EXPRESSIONS)
    throw new InputError(`one address may have up to ${MAX_EXPRESSIONS} conditions`);
  const codes = items.map(parseBytecode);
  const expressions = codes.map((code) => new AgentExpression(code));

  const core = { readRegister: backdoor.peekRegister.bind(backdoor) };
  const scope: Scope = {
    register: (number) =>
      number < REGISTERS.length ? readRegister(core, REGISTERS[number]) : undefined,
    memory: (address, size) => probe.readValue(address, size),
  };
  let steps = 0;
  const anyHolds = (): boolean => {
    for (const expression of expressions) {
      if (expression.evaluate(scope) !== 0n) return true;
      steps += expression.stepsTaken;
    }
    if (steps >= STEPS_PER_SLICE) {
      steps = 0;
      control.endSlice();
    }
    return false;
  };
  return {
    size: codes.reduce((total, code) => total + code.length, 0),
    holds() {
      try {
        return anyHolds();
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        log.warn(error.message);
        return true;
      }
    },
  };
}

function parseBytecode(item: string): Uint8Array {
  const [length, code] = split(item, ',');
  if (parseNumber(length) * 2 !== code.length) throw malformed();
  return parseBytes(code);
}
