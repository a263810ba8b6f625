import type { AddressRange } from '../../bus/marks.js';
import { Seen } from '../profile.js';
import { LOCALS } from '../wasm/layout.js';
import { compileModule, instantiate } from '../wasm/module.js';
import { type Import, IMPORT_TYPES, Type, TYPES } from './abi.js';
import type { CompiledUnit } from './code-cache.js';
import type { Counters } from './counters.js';
import { discover, type Unit } from './discover.js';
import { emitUnit } from './emit-unit.js';
import { Plan } from './plan.js';
import type { Knowledge } from './step-reader.js';

interface Toolkit extends Knowledge {
  readonly counters: Counters | undefined;
  /** See `CompiledUnit.guesses`. */
  guessAt(address: number): number;
  readonly imports: Readonly<Record<Import, unknown>>;
}

/** Translates the code at `address`: in the unit for `root`, or else with its whole function. */
export function compile(address: number, root: number | undefined, toolkit: Toolkit): CompiledUnit {
  const { arena, profile } = toolkit;
  const unit = root === undefined ? enclosingUnit(address, toolkit) : discover(root, toolkit);
  for (const block of unit.blocks) if (block.elsewhere) profile.note(block.address, Seen.Wanted);
  const plan = new Plan(unit);

  const callees: number[] = [];
  const linkTo = (callee: number): number => {
    return callees.includes(callee) ? callees.indexOf(callee) : callees.push(callee) - 1;
  };
  const body = emitUnit(plan, { ...toolkit, linkTo });
  const links = new WebAssembly.Table({ element: 'anyfunc', initial: callees.length });
  const functions = [{ type: Type.Unit, locals: LOCALS, body }];
  const module = compileModule({ types: TYPES, hasTable: true, imports: IMPORT_TYPES, functions });
  const imports = Object.values(toolkit.imports);
  const [run] = instantiate(module, { memory: arena.memory, table: links, imports });
  return {
    run,
    entries: plan.entries.map((block) => block.address),
    sources: merge(unit.sources),
    translated: unit.translated,
    callees,
    links,
    guesses: new Map(unit.addresses.map((at) => [at, toolkit.guessAt(at)])),
  };
}

function enclosingUnit(address: number, toolkit: Toolkit): Unit {
  const { profile } = toolkit;
  // Long jumps look like calls, so first try the call target that comes before a prologue.
  for (const from of [profile.nearest(Seen.Prologue, address, -2), address]) {
    const root = from === undefined ? undefined : profile.nearest(Seen.Called, from, -2);
    const unit = root === undefined ? undefined : discover(root, toolkit);
    if (unit?.translated.has(address)) return unit;
  }
  return discover(address, toolkit);
}

/** Joins the ranges that touch or overlap. */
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
