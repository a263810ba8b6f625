import { PacketError, parseNumber, toHex } from '../fields.js';
import { escapeBinary } from '../framing.js';
import type { Thread } from '../threads.js';
import { type Handlers, type PacketContext, UNSUPPORTED } from './handler.js';

export const THREAD_PACKETS: Handlers = {
  qC: ({ threads }) => `QC${threads.running.id.toString(16)}`,

  qfThreadInfo({ threads, client: { program } }) {
    return program === 'none' ? 'l' : `m${threads.all.map(({ id }) => id.toString(16)).join(',')}`;
  },
  qsThreadInfo: () => 'l',

  qThreadExtraInfo(context, args) {
    const { name, details } = threadNamed(context, args);
    return toHex([name, details].filter(Boolean).join(': '));
  },

  /** jThreadsInfo is LLDB's way to the threads' names. */
  j({ threads, client: { program } }, args) {
    if (args !== 'ThreadsInfo') return UNSUPPORTED;
    const listed = (program === 'none' ? [] : threads.all).map(({ id, name, details }) => ({
      tid: id,
      name: name === undefined ? undefined : `${name} (${details})`,
    }));
    return escapeBinary(Buffer.from(JSON.stringify(listed)));
  },

  T(context, args) {
    threadNamed(context, args);
    return 'OK';
  },

  // Hc names the thread to resume, which with one core is no choice. 0 and -1 mean any.
  H(context, args) {
    const id = args.slice(1) === '-1' ? 0 : parseNumber(args.slice(1));
    if (args.startsWith('g')) context.client.selectedThread = id === 0 ? undefined : id;
    return 'OK';
  },
};

function threadNamed({ threads, client: { program } }: PacketContext, id: string): Thread {
  const thread = program === 'none' ? undefined : threads.find(parseNumber(id));
  if (thread === undefined) throw new PacketError('there is no such thread');
  return thread;
}
