import { Tag } from './dwarf-entries.js';
import { Attribute, type CompilationUnit } from './dwarf-units.js';

/**
 * Whether a unit was optimized beyond -Og. GCC records its options, of which the last -O counts.
 * Clang does not, but it describes a function's calls only when it optimizes, and its -Og is -O1.
 */
export function isOptimized(unit: CompilationUnit): boolean {
  const producer = unit.text(unit.root, Attribute.Producer) ?? '';
  const level = producer.split(' ').findLast((option) => option.startsWith('-O'));
  if (level !== undefined) return level !== '-O0' && level !== '-Og';
  if (producer.startsWith('GNU ')) return false;
  for (const { values } of unit.entries((tag: Tag) => tag === Tag.Function)) {
    if (values.has(Attribute.AllCalls) || values.has(Attribute.GnuAllCalls)) return true;
  }
  return false;
}
