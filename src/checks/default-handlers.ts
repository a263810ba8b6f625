import { Op } from '../chip/cpu/instruction.js';
import { Slot } from '../chip/cpu/registers.js';
import { Exception, exceptionName, FIRST_IRQ } from '../chip/system/exception-numbers.js';
import { branchTarget, type Code, instructionAt } from '../program/machine-code.js';
import type { CheckContext } from './context.js';
import type { Explanation } from './finding.js';
import { changesFlow } from './running-code.js';

const DEFAULT_NAME = /default|dummy|unhandled|unexpected|unused/i;
/** How far a handler is followed to see what it does. */
const LONGEST_DEFAULT = 64;

/** What a default handler does. Any other is taken to be a real one, whatever its name. */
type Behaviour = 'spins' | 'returns';

/** Exceptions that are taken with only a default handler. A fetch trap finds them at no cost. */
export class DefaultHandlers {
  private handlers = new Map<number, Behaviour>();
  private armed = false;

  constructor(private readonly context: CheckContext) {
    const arm = (): void => this.arm(true);
    context.findings.forgotten.on(arm);
    context.chip.sim.state.restored.on(arm);
    context.chip.resets.beginning.on(arm);
  }

  /** Call when the images have changed. */
  update(): void {
    const { map, firmware, findings } = this.context;
    const vectors = map.vectors.filter(
      (vector, at) => at > 1 && at !== Exception.HardFault && vector & 1,
    );
    // An application's table is not at address 0 until its loader has copied it there.
    const byName = firmware.lookupAll('Default_Handler').map(({ address }) => address + 1);
    const infos = firmware.images.map(({ image }) => firmware.debugInfoOf(image));
    this.handlers = new Map();
    for (const vector of new Set([...vectors, ...byName])) {
      const address = vector - 1;
      const info = infos.find((each) => each.halfwordAt(address) !== undefined);
      const symbol = info?.symbols.functionAt(address);
      const named = DEFAULT_NAME.test(symbol?.name ?? '') || byName.includes(vector);
      const shared = vectors.indexOf(vector) !== vectors.lastIndexOf(vector);
      if (!named && !shared && !symbol?.isWeak) continue;
      const behaviour = behaviourOf(info ?? this.context.code, address);
      // Firmware may want an interrupt only to end a WFI.
      if (behaviour === 'spins' || (behaviour && named && findings.isOn('interrupt')))
        this.handlers.set(address, behaviour);
    }
    this.armed = false;
    this.arm(true);
  }

  private arm(armed: boolean): void {
    if (armed === this.armed) return;
    this.armed = armed;
    const addresses = armed ? [...this.handlers.keys()] : [];
    this.context.chip.checkPort.probeFetches(addresses, (address) => this.reached(address));
  }

  private reached(address: number): void {
    const { chip, code, findings } = this.context;
    const { exception } = chip.core.registers.state;
    const spins = this.handlers.get(address) === 'spins';
    const isItsVector = chip.backdoor.peekValue(exception * 4, 4) === address + 1;
    // The symbols may be those of another build.
    const isThere = (): boolean => behaviourOf(code, address) === this.handlers.get(address);
    if (exception > 1 && exception !== Exception.HardFault && isItsVector && isThere()) {
      findings.before({
        check: 'interrupt',
        keys: [`default ${exception}`],
        certain: spins,
        explain: () => this.explain(exception, spins),
      });
    }
    // The loop would meet the trap in every round.
    if (spins) this.arm(false);
  }

  private explain(exception: number, spins: boolean): Explanation {
    const { images } = this.context.firmware;
    const name = exceptionName(exception);
    const stem = exception === Exception.SVCall ? 'SVC' : name;
    const wanted = `${stem}_${exception < FIRST_IRQ ? '' : 'IRQ'}Handler`;
    const simplify = (text: string): string =>
      text.toLowerCase().replace(/_|irq|handler|isr|\(.*/g, '');
    const similar = images
      .flatMap(({ image }) => image.symbols.functions)
      .find(
        ({ name: own, sourceName }) => own !== wanted && simplify(sourceName) === simplify(stem),
      );
    const hint = similar?.sourceName.startsWith(`${wanted}(`)
      ? `${similar.sourceName} is a C++ function, so the table does not find it without extern "C"`
      : `the program has ${similar?.sourceName}, which the vector table does not name`;
    const irq = exception < FIRST_IRQ ? '' : ` (IRQ ${exception - FIRST_IRQ})`;
    return {
      subject: name,
      message: `${name}${irq} is taken with only the default handler, which ${spins ? 'never returns' : 'does nothing'}`,
      details: similar === undefined ? [] : [hint],
      remedy: `define ${wanted}, spelt as in the start-up code's vector table, or do not enable it`,
    };
  }
}

function behaviourOf(code: Code, start: number): Behaviour | undefined {
  const visited = new Set<number>();
  let works = false;
  for (let at = start; visited.size < LONGEST_DEFAULT;) {
    if (visited.has(at)) return 'spins';
    visited.add(at);
    const instruction = instructionAt(code, at);
    if (instruction === undefined) return undefined;
    const { op, length } = instruction;
    if (changesFlow(instruction) && op !== Op.Branch && op !== Op.Bl) {
      const returns = op === Op.Pop || (op === Op.Bx && instruction.m === Slot.Lr);
      return returns && !works ? 'returns' : undefined;
    }
    works ||= op === Op.Bl || op === Op.Store;
    at = op === Op.Branch ? branchTarget(at, instruction) : at + length;
  }
  return undefined;
}
