import { Op } from '../chip/cpu/instruction.js';
import { Control } from '../chip/cpu/shadow/layout.js';
import { NO_CELL } from '../chip/cpu/shadow/shadow-memory.js';
import { hex } from '../formats/hex.js';
import { type AddressRange, endOf } from '../formats/ranges.js';
import type { ShadowContext } from './context.js';
import type { Explanation } from './finding.js';
import { handlerName } from './handler-writes.js';
import type { Subjects } from './subjects.js';

/** Fetches from what is not code. Memory that no image knows may hold a program that was put there. */
export class RunningData {
  constructor(
    private readonly context: ShadowContext,
    private readonly subjects: Subjects,
  ) {}

  /** Says whether the address holds code. */
  check(address: number): boolean {
    const key = this.dataAt(address);
    if (key === undefined || this.context.findings.isExempt('code', key)) return true;
    this.context.findings.before({
      check: 'code',
      keys: [`run ${key}`],
      explain: () => this.explain(address),
    });
    return false;
  }

  /** Names the stretch of data that an address is in, so that each is reported once. */
  private dataAt(address: number): string | undefined {
    const { map, firmware, shadow, chip } = this.context;
    const cell = shadow.memory.cellOf(address);
    if (cell === NO_CELL) return undefined;
    if (address < map.vectorsEnd) return chip.syscon.ramAtZero ? 'vectors' : undefined;
    if (shadow.memory.undefinedBits(cell, 2) !== 0) return 'undefined';
    const symbols = firmware.debugInfoAt(address)?.symbols;
    const code = symbols?.functionAt(address);
    // Assembly may give an instruction as a number, which marks it as data too.
    if (code !== undefined)
      return symbols?.isData(address) && this.isLiteral(address, code) ? code.name : undefined;
    const section = map.contentAt(address);
    if (section === undefined) {
      const kind = this.subjects.kindOf(address);
      return kind === 'static' ? undefined : kind;
    }
    const variable = symbols?.variableAt(address);
    const isData = variable !== undefined || !section.executable || symbols?.isData(address);
    return isData ? (variable?.name ?? section.name) : undefined;
  }

  private isLiteral(address: number, code: AddressRange): boolean {
    for (let at = code.address; at < Math.min(address, endOf(code)); at += 2) {
      const { op, imm } = this.context.code.at(at);
      if (op === Op.LoadLiteral && ((at + 4) & ~3) + imm === (address & ~3)) return true;
    }
    return false;
  }

  private explain(address: number): Explanation {
    const { firmware, shadow, chip } = this.context;
    const { control } = shadow.registers;
    const { exception } = chip.core.registers.state;
    const { name, text } = this.subjects.describe(address);
    const jump =
      (control[Control.JumpTarget] & ~1) >>> 0 === address
        ? control[Control.JumpSource]
        : undefined;
    const byVector = exception !== 0 && chip.backdoor.peekValue(exception * 4, 4) === address + 1;
    return {
      subject: name,
      involves: jump === undefined ? [] : [jump],
      message: `data is run as code: ${hex(address)} is ${text}`,
      details: byVector
        ? [`the vector table gives it as ${handlerName(exception)}`]
        : jump === undefined
          ? []
          : [`the jump there was at ${firmware.describe(jump)}`],
      remedy:
        'look for an overwritten function pointer or return address; exempt a buffer that is meant to hold code',
    };
  }
}
