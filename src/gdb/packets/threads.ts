import { PacketError, parseNumber, toHex } from '../fields.js';
import { escapeBinary } from '../framing.js';
import type { Session } from '../session.js';
import type { Thread } from '../threads.js';
import { type Handlers, UNSUPPORTED } from './handler.js';

export const THREAD_PACKETS: Handlers = {
  qC: ({ server }) => `QC${server.threads.running.id.toString(16)}`,

  qfThreadInfo({ server, program }) {
    return program === 'none'
      ? 'l'
      : `m${server.threads.all.map(({ id }) => id.toString(16)).join(',')}`;
  },
  qsThreadInfo: () => 'l',

  qThreadExtraInfo(session, args) {
    const { name, details } = threadNamed(session, args);
    return toHex([name, details].filter(Boolean).join(': '));
  },

  /** jThreadsInfo is LLDB's way to the threads' names. */
  j({ server, program }, args) {
    if (args !== 'ThreadsInfo') return UNSUPPORTED;
    const threads = (program === 'none' ? [] : server.threads.all).map(({ id, name, details }) => ({
      tid: id,
      name: name === undefined ? undefined : `${name} (${details})`,
    }));
    return escapeBinary(Buffer.from(JSON.stringify(threads)));
  },

  T(session, args) {
    threadNamed(session, args);
    return 'OK';
  },

  // Hc names the thread to resume, which with one core is no choice. 0 and -1 mean any.
  H(session, args) {
    const id = args.slice(1) === '-1' ? 0 : parseNumber(args.slice(1));
    if (args.startsWith('g')) session.selectedThread = id === 0 ? undefined : id;
    return 'OK';
  },
};

function threadNamed({ server, program }: Session, id: string): Thread {
  const thread = program === 'none' ? undefined : server.threads.find(parseNumber(id));
  if (thread === undefined) throw new PacketError('there is no such thread');
  return thread;
}
