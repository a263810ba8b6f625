import { fieldsOf, registersOf, shownIndex, shownOffset } from '../chip/describe/layout.js';
import { BLOCKS } from '../chip/memory-map.js';
import type { RegisterFile } from '../chip/registers/register-file.js';
import type { BlockLayout, RegisterValues } from './protocol.js';

type Files = ReadonlyMap<string, RegisterFile>;

export function blockLayouts(files: Files): BlockLayout[] {
  return BLOCKS.flatMap(({ name, base, spec: listed }) => {
    const spec = files.get(name)?.spec ?? listed;
    const registers = registersOf(spec).map((register) => ({
      name: register.name,
      help: register.help,
      address: base + shownOffset(register),
      fields: fieldsOf(register).map(({ name, help, lsb, width, access = register.access }) => {
        return { name, help, lsb, width, readable: access !== 'write-only' };
      }),
    }));
    return registers.length > 0 ? { name, help: spec.help, registers } : [];
  });
}

/** Reads them without side effects. */
export function registerValues(files: Files, block: string): RegisterValues | undefined {
  const file = files.get(block);
  if (file === undefined) return undefined;
  const values = registersOf(file.spec).map((register) =>
    register.access === 'write-only' ? null : file.peek(register.name, shownIndex(register)) >>> 0,
  );
  return { block, clocked: file.clocked, values };
}
