import { toHex } from '../fields.js';
import type { Handlers } from './handler.js';

const MACHINE = `triple:${toHex('thumbv6m-none-unknown-eabi')};endian:little;ptrsize:4;`;

/** LLDB's additions to the protocol. */
export const LLDB_PACKETS: Handlers = {
  qHostInfo({ client }) {
    client.kind = 'lldb';
    // "before" makes it step over the access, as gdb does unasked.
    return `${MACHINE}watchpoint_exceptions_received:before;`;
  },
  qProcessInfo: () => `pid:1;${MACHINE}`,
  qWatchpointSupportInfo: ({ target }) => `num:${target.probe.comparators.watchpoints};`,
};
