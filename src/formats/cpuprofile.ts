// The Chrome DevTools protocol's Profiler.Profile, which VS Code reads too.

export interface ProfileNode {
  readonly name: string;
  /** The line counts from 1. */
  readonly source?: { readonly file: string; readonly line: number };
  /** Without those of its children. */
  readonly cycles: number;
  readonly children: readonly ProfileNode[];
}

/** Each node's `hitCount` is its cycles. The samples lay the stacks side by side, in no order of time. */
export function formatCpuProfile(root: ProfileNode, cyclesPerSecond: number): string {
  const nodes: object[] = [];
  const samples: number[] = [];
  const timeDeltas: number[] = [];
  const scripts = new Map([['', 0]]);
  const microseconds = (cycles: number): number => (cycles * 1e6) / cyclesPerSecond;
  let total = 0;

  const add = ({ name, source, cycles, children }: ProfileNode): number => {
    const id = nodes.length + 1;
    const url = source ? fileUrl(source.file) : '';
    if (!scripts.has(url)) scripts.set(url, scripts.size);
    const callFrame = {
      functionName: name,
      scriptId: String(scripts.get(url)),
      url,
      lineNumber: (source?.line ?? 0) - 1,
      columnNumber: source ? 0 : -1,
    };
    const node = { id, callFrame, hitCount: cycles, children: [] as number[] };
    nodes.push(node);
    if (cycles > 0) {
      // Viewers differ on which neighbouring sample a delta belongs to, so all of them are this node.
      samples.push(id, id, id);
      timeDeltas.push(0, microseconds(cycles), 0);
      total += cycles;
    }
    node.children = children.map(add);
    return id;
  };
  // Chrome makes up a length for the last sample, so that one is the root's.
  samples.push(add(root));
  timeDeltas.push(0);
  const endTime = microseconds(total);
  return `${JSON.stringify({ nodes, startTime: 0, endTime, samples, timeDeltas })}\n`;
}

/** The path is the build machine's, so node:url would be the wrong tool. A relative one stays so. */
function fileUrl(path: string): string {
  const encoded = path.split('/').map(encodeURIComponent).join('/');
  if (/^[a-z]:/i.test(path)) return `file:///${encoded.replace('%3A', ':')}`;
  if (path.startsWith('//')) return `file:${encoded}`;
  return path.startsWith('/') ? `file://${encoded}` : path;
}
