import { formatCpuProfile, type ProfileNode } from '../formats/cpuprofile.js';
import { mapSource, type SourceMapping } from '../formats/source-map.js';
import type { Firmware } from '../program/firmware.js';
import { type CallNode, type CallTree, nameOf } from './call-tree.js';

/** The text of a .cpuprofile. Functions link to their sources where the image says what those are. */
export function profileReport(
  tree: CallTree,
  firmware: Firmware,
  crystalHz: number,
  sourceMap?: readonly SourceMapping[],
): string {
  const sourceOf = (routine: CallNode['routine']): ProfileNode['source'] => {
    if (typeof routine === 'string') return undefined;
    // A function of a build that has since been replaced has no source any more.
    const owner = firmware.images.find(
      ({ image }) => image.symbols.functionAt(routine.address) === routine,
    );
    const row = owner && firmware.debugInfoOf(owner.image).firstLineOf(routine);
    return row && { ...row, file: mapSource(row.file, sourceMap) };
  };
  const convert = ({ routine, cycles, children }: CallNode): ProfileNode => ({
    name: nameOf(routine),
    source: sourceOf(routine),
    cycles,
    children: [...children.values()]
      .map(convert)
      .filter((child) => child.cycles > 0 || child.children.length > 0),
  });
  return formatCpuProfile(convert(tree.root), crystalHz);
}
