import type { BlockSpec, FieldSpec, RegisterSpec } from '../registers/spec.js';

export type Named<Spec> = Spec & { readonly name: string };

/** By offset; those that share one keep the order of the description. */
export function registersOf(block: BlockSpec): Named<RegisterSpec>[] {
  return Object.entries(block.registers)
    .map(([name, register]) => ({ ...register, name }))
    .sort((a, b) => a.offset - b.offset);
}

/** From bit 0 up. */
export function fieldsOf(register: RegisterSpec): Named<FieldSpec>[] {
  return Object.entries(register.fields)
    .map(([name, field]) => ({ ...field, name }))
    .sort((a, b) => a.lsb - b.lsb);
}

/**
 * The element that stands for an array register in a view. The chip's one array is GPIO DATA, whose
 * index is a mask of pins, so the last element shows them all.
 */
export function shownIndex(register: RegisterSpec): number {
  return (register.count ?? 1) - 1;
}

export function shownOffset(register: RegisterSpec): number {
  return register.offset + shownIndex(register) * 4;
}
