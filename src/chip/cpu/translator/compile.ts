import type { AddressRange } from '../../bus/marks.js';
import { Op } from '../instruction.js';
import { profileIndex } from '../profile.js';
import { Import, LOCALS, Type, TYPES } from './abi.js';
import type { CodeCache, CompiledModule, CompiledUnit } from './code-cache.js';
import type { Counters } from './counters.js';
import { discover, type Knowledge, type Unit } from './discover.js';
import { type Callee, emitUnit } from './emit-unit.js';
import { Plan } from './plan.js';
import { branchTarget } from './step.js';
import { instantiate } from './wasm-module.js';

/** Compiling holds the server up, so a module stops taking in callees at this size. */
const BATCH_STEPS = 1500;
export const MAX_BATCH_UNITS = 64;

export interface Toolkit extends Knowledge {
  readonly cache: CodeCache;
  readonly counters: Counters | undefined;
  readonly imports: Readonly<Record<Import, unknown>>;
}

/** Translates the code at `root`, with the functions that it has been seen to call. */
export function compile(root: number, toolkit: Toolkit): void {
  const { arena, cache, profile } = toolkit;
  const units = new Map<number, Unit>();
  const wanted = new Set([root]);
  const targets = new Set<number>();
  let steps = 0;
  for (const address of wanted) {
    if (steps >= BATCH_STEPS || units.size >= MAX_BATCH_UNITS) break;
    const unit = discover(address, toolkit);
    units.set(address, unit);
    steps += unit.steps.length;
    for (const step of unit.steps.filter(({ instruction }) => instruction.op === Op.Bl)) {
      const target = branchTarget(step.address, step.instruction);
      targets.add(target);
      if (profile.heat[profileIndex(target)] > 0 && !cache.at(target)) wanted.add(target);
    }
  }

  const imports = [
    { type: Type.Unit, value: toolkit.imports[Import.Jump] },
    { type: Type.DeviceAccess, value: toolkit.imports[Import.DeviceLoad] },
    { type: Type.DeviceAccess, value: toolkit.imports[Import.DeviceStore] },
  ];
  const direct = new Map<number, Callee>();
  const callees = new Set<CompiledModule>();
  for (const target of targets) {
    const known = cache.at(target);
    if (known === undefined) continue;
    direct.set(target, { index: imports.length, entry: known.entry });
    imports.push({ type: Type.Unit, value: known.unit });
    callees.add(known.module);
  }
  [...units.keys()].forEach((at, n) => direct.set(at, { index: imports.length + n, entry: 0 }));

  const plans = [...units.values()].map((unit) => new Plan(unit));
  const surroundings = { ...toolkit, calleeAt: (address: number) => direct.get(address) };
  const functions = plans.map((plan) => {
    return { type: Type.Unit, locals: LOCALS, body: emitUnit(plan, surroundings) };
  });
  const exported = instantiate({ types: TYPES, memory: arena.memory, imports, functions });

  const guesses = new Map<number, number>();
  for (const { address } of [...units.values()].flatMap((unit) => unit.steps)) {
    guesses.set(address, profile.summaryOf(address));
  }
  const sources = merge([...units.values()].flatMap((unit) => unit.sources));
  const compiled = plans.map(({ entries }, index): CompiledUnit => {
    return { unit: exported[index], entries: entries.map(({ address }) => address) };
  });
  cache.add({ sources, callees, guesses, steps }, compiled);
}

function merge(ranges: readonly AddressRange[]): AddressRange[] {
  const merged: { address: number; length: number }[] = [];
  for (const { address, length } of ranges.toSorted((a, b) => a.address - b.address)) {
    const last = merged.at(-1);
    if (last === undefined || last.address + last.length < address)
      merged.push({ address, length });
    else last.length = Math.max(last.length, address + length - last.address);
  }
  return merged;
}
