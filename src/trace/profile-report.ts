import { formatCpuProfile, type ProfileNode } from '../formats/cpuprofile.js';
import { type LineRow, readLineTable } from '../formats/dwarf-lines.js';
import type { Image } from '../formats/image.js';
import { InputError } from '../formats/input-error.js';
import { type CallNode, type CallTree, nameOf, type Routine } from './call-tree.js';

/** The text of a .cpuprofile. Functions link to their sources where the image says what those are. */
export function profileReport(tree: CallTree, image: Image | undefined, crystalHz: number): string {
  const sources = sourcesOf(image);
  const convert = ({ routine, cycles, children }: CallNode): ProfileNode => ({
    name: nameOf(routine),
    source: sources.get(routine),
    cycles,
    children: [...children.values()]
      .map(convert)
      .filter((child) => child.cycles > 0 || child.children.length > 0),
  });
  return formatCpuProfile(convert(tree.root), crystalHz);
}

/** Each function's first row. Later rows at the same address may be those of inlined code. */
function sourcesOf(image: Image | undefined): Map<Routine, LineRow> {
  const sources = new Map<Routine, LineRow>();
  try {
    for (const row of image ? readLineTable(image).rows : []) {
      const code = image?.symbols.functionAt(row.address);
      if (code && row.line > 0 && !sources.has(code)) sources.set(code, row);
    }
  } catch (error) {
    // Unreadable debug information costs the links, not the profile.
    if (!(error instanceof InputError)) throw error;
  }
  return sources;
}
