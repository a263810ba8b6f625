import type { Emitter } from '../../../sim/emitter.js';
import type { AddressRange } from '../../bus/marks.js';
import { Seen } from '../feedback.js';
import { LOCALS } from '../wasm/layout.js';
import { encode, instantiate } from '../wasm/module.js';
import { type Import, IMPORT_TYPES, Type, TYPES } from './abi.js';
import type { CompiledUnit } from './code-cache.js';
import { discover, type Unit } from './discover.js';
import { type EmitContext, emitUnit } from './emit-unit.js';
import { describeTranslation, type Translation } from './listing.js';
import { Plan } from './plan.js';
import type { TranslationContext } from './step-reader.js';

interface CompileContext extends TranslationContext, Pick<EmitContext, 'counters' | 'followers'> {
  readonly compiled: Emitter<Translation>;
  /** See `CompiledUnit.guesses`. */
  guessAt(address: number): number;
  readonly imports: Readonly<Record<Import, unknown>>;
}

/** A bigger unit is compiled in three stages, so that no one pause is long. */
const ONE_STAGE_STEPS = 120;

/** Each stage but the last gives the share of the unit's instructions that it stands for. */
export type Compilation = Generator<number, { unit?: CompiledUnit; share: number }, void>;

/**
 * Translates the code at `address`: in the unit for `root`, or else with its whole function. It
 * ends with no unit if the code has changed between two stages.
 */
export function* compile(
  address: number,
  root: number | undefined,
  context: CompileContext,
): Compilation {
  const { arena, feedback } = context;
  const unit = root === undefined ? enclosingUnit(address, context) : discover(root, context);
  for (const block of unit.blocks) if (block.elsewhere) feedback.note(block.address, Seen.Wanted);
  const plan = new Plan(unit);
  const guesses = new Map(unit.addresses.map((at) => [at, context.guessAt(at)]));
  const sources = merge(unit.sources);
  const original = bytesOf(sources, context);
  const staged = guesses.size > ONE_STAGE_STEPS;
  const share = staged ? guesses.size / 3 : guesses.size;
  if (staged) yield share;

  const callees: number[] = [];
  const linkTo = (callee: number): number => {
    return callees.includes(callee) ? callees.indexOf(callee) : callees.push(callee) - 1;
  };
  const body = emitUnit(plan, { ...context, linkTo });
  if (staged) yield share;

  if (bytesOf(sources, context) !== original) return { share };
  const links = new WebAssembly.Table({ element: 'anyfunc', initial: callees.length });
  const functions = [{ type: Type.Unit, locals: LOCALS, body }];
  const wasm = encode({ types: TYPES, hasTable: true, imports: IMPORT_TYPES, functions });
  const module = new WebAssembly.Module(wasm);
  if (context.compiled.hasListeners) context.compiled.emit(describeTranslation(plan, wasm));
  const imports = Object.values(context.imports);
  const [run] = instantiate(module, { memory: arena.memory, table: links, imports });
  const entries = plan.entries.map((block) => block.address);
  const { translated } = unit;
  return { unit: { run, entries, sources, translated, callees, links, guesses }, share };
}

function enclosingUnit(address: number, context: CompileContext): Unit {
  const { feedback } = context;
  // Long jumps look like calls, so first try the call target that comes before a prologue.
  for (const from of [feedback.nearest(Seen.Prologue, address, -2), address]) {
    const root = from === undefined ? undefined : feedback.nearest(Seen.Called, from, -2);
    const unit = root === undefined ? undefined : discover(root, context);
    if (unit?.translated.has(address)) return unit;
  }
  return discover(address, context);
}

function bytesOf(ranges: readonly AddressRange[], { arena }: CompileContext): string {
  return ranges
    .map(({ address, length }) => arena.bytes.subarray(address, address + length))
    .join();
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
