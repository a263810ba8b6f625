import { formatCpuProfile, type ProfileNode } from '../formats/cpuprofile.js';
import type { Image } from '../formats/image.js';
import { DebugInfo } from '../program/debug-info.js';
import { type CallNode, type CallTree, nameOf } from './call-tree.js';

/** The text of a .cpuprofile. Functions link to their sources where the image says what those are. */
export function profileReport(tree: CallTree, image: Image | undefined, crystalHz: number): string {
  const debugInfo = image && new DebugInfo(image);
  const convert = ({ routine, cycles, children }: CallNode): ProfileNode => ({
    name: nameOf(routine),
    source: typeof routine === 'string' ? undefined : debugInfo?.firstLineOf(routine),
    cycles,
    children: [...children.values()]
      .map(convert)
      .filter((child) => child.cycles > 0 || child.children.length > 0),
  });
  return formatCpuProfile(convert(tree.root), crystalHz);
}
