// What a Z packet may ask the server to do when the core arrives at a breakpoint, without halting it.
import { RegSel } from '../chip/coresight/registers.js';
import type { Condition } from '../debug/breakpoints.js';
import { readRegister, REGISTERS } from '../debug/registers.js';
import { InputError } from '../formats/input-error.js';
import { callBefore, calleeOf } from '../program/machine-code.js';
import { printable } from '../program/source-place.js';
import { AgentExpression, type Scope } from './agent-expression.js';
import { malformed, parseBytes, parseNumber, split } from './fields.js';
import type { PacketContext } from './packets/handler.js';
import type { DebugTarget } from './target.js';

/** gdb sends one for each of the user's breakpoints at an address. */
const MAX_EXPRESSIONS = 100;
/** The pacer counts cycles, and expressions take none, so costly ones must end its slice themselves. */
const STEPS_PER_SLICE = 1 << 17;
/** What a line of output costs, in steps, besides one for each byte. */
const STEPS_PER_PRINT = 100;
/** In bytes. */
const MAX_PROLOGUE = 128;

type Client = Pick<PacketContext, 'target' | 'log' | 'console'>;

/**
 * The options of a Z packet: conditions, such as "X3,220027", and then dprintfs after "cmds:0,".
 * Any condition may stop the core, and so does one that cannot be evaluated. With dprintfs the core
 * runs on, and the conditions say whether they print.
 */
export function parseCondition(options: string, client: Client): Condition | undefined {
  if (options === '') return undefined;
  const [conditionText, commandText = '', ...more] = options.split(/cmds:[01],/);
  if (more.length > 0) throw malformed();
  const codes = [conditionText, commandText].map(parseList);
  const conditions = codes[0].map((code) => new AgentExpression(code));
  const dprintfs = codes[1].map((code) => new AgentExpression(code, 'dprintf'));
  if (conditions.length + dprintfs.length === 0) throw malformed();
  const size = codes.flat().reduce((total, code) => total + code.length, 0);
  return new Agent(client, conditions, dprintfs, size);
}

/**
 * Call when a step has ended. gdb goes on from there with the breakpoint lifted, so a dprintf prints
 * now. And if the step has made a call, gdb may run to the return address or the end of the prologue.
 * It sets no breakpoint of its own where the user has one, so that one must stop the core once,
 * whatever its condition. gdb goes on from a stop that it did not want.
 */
export function afterStep({ control, probe }: DebugTarget): void {
  const { breakpoints } = control;
  if (breakpoints.count === 0) return;
  const agentsAt = (address: number): Agent[] =>
    breakpoints.conditionsAt(address).filter((each) => each instanceof Agent);
  const { pc } = probe;
  for (const agent of agentsAt(pc)) agent.log();

  const link = probe.readRegister(RegSel.Lr);
  const code = { halfwordAt: (at: number) => probe.readValue(at >>> 0, 2), isData: () => false };
  const call = callBefore(code, link);
  if (call === undefined) return;
  const r = Array.from({ length: RegSel.Sp }, (_, number) => probe.readRegister(number));
  if (calleeOf(call, r) !== pc) return;
  const prologue = Array.from({ length: MAX_PROLOGUE / 2 }, (_, index) => pc + 2 * index);
  for (const agent of [link - 1, ...prologue].flatMap(agentsAt)) agent.stopsOnce = true;
}

class Agent implements Condition, Scope {
  stopsOnce = false;
  private steps = 0;
  private loggedAt: number | undefined;
  private readonly core: Parameters<typeof readRegister>[0];

  constructor(
    private readonly client: Client,
    private readonly conditions: readonly AgentExpression[],
    private readonly dprintfs: readonly AgentExpression[],
    readonly size: number,
  ) {
    const { backdoor } = client.target;
    this.core = { readRegister: (selector) => backdoor.peekRegister(selector) };
  }

  holds(): boolean {
    const { stopsOnce } = this;
    this.stopsOnce = false;
    this.log();
    if (stopsOnce || this.dprintfs.length > 0) return stopsOnce;
    try {
      return this.anyHolds(this.conditions);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.client.log.warn(error.message);
      return true;
    }
  }

  /** Prints once for each arrival, though the core may halt there and be let go again. */
  log(): void {
    const { conditions, dprintfs } = this;
    const { target } = this.client;
    if (dprintfs.length === 0 || target.history.inPast || target.now === this.loggedAt) return;
    this.loggedAt = target.now;
    // gdb sends conditions only if each dprintf at the address has one, and in the same order.
    const paired = conditions.length === dprintfs.length;
    for (const [index, dprintf] of dprintfs.entries()) {
      try {
        if (conditions.length === 0 || this.anyHolds(paired ? [conditions[index]] : conditions))
          this.evaluate(dprintf);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        this.print(`<${error.message}>\n`);
        // It may have failed for taking too many steps.
        target.control.endSlice();
      }
    }
  }

  register(number: number): number | undefined {
    return number < REGISTERS.length ? readRegister(this.core, REGISTERS[number]) : undefined;
  }

  memory(address: number, size: number): number | undefined {
    return this.client.target.probe.readValue(address, size);
  }

  print(text: string): void {
    const bytes = Buffer.from(text, 'latin1');
    this.steps += STEPS_PER_PRINT + bytes.length;
    if (!this.client.console.print(bytes))
      this.client.log.info(`dprintf: ${printable(bytes.toString().trimEnd())}`);
  }

  private anyHolds(conditions: readonly AgentExpression[]): boolean {
    for (const condition of conditions) if (this.evaluate(condition) !== 0n) return true;
    return false;
  }

  private evaluate(expression: AgentExpression): bigint {
    const value = expression.evaluate(this);
    this.steps += expression.stepsTaken;
    if (this.steps >= STEPS_PER_SLICE) {
      this.steps = 0;
      this.client.target.control.endSlice();
    }
    return value;
  }
}

function parseList(text: string): Uint8Array[] {
  const [before, ...items] = text.split('X');
  if (before !== '') throw malformed();
  if (items.length > MAX_EXPRESSIONS)
    throw new InputError(`one address may have up to ${MAX_EXPRESSIONS} conditions or dprintfs`);
  return items.map((item) => {
    const [length, code] = split(item, ',');
    if (parseNumber(length) * 2 !== code.length) throw malformed();
    return parseBytes(code);
  });
}
