import { BREAKPOINT_PACKETS } from './breakpoints.js';
import { type Handler, type PacketContext, UNSUPPORTED } from './handler.js';
import { LLDB_PACKETS } from './lldb.js';
import { MEMORY_PACKETS } from './memory.js';
import { PROGRAM_PACKETS } from './program.js';
import { QUERY_PACKETS } from './queries.js';
import { REGISTER_PACKETS } from './registers.js';
import { RESUME_PACKETS } from './resume.js';
import { REVERSE_PACKETS } from './reverse.js';
import { THREAD_PACKETS } from './threads.js';

const FAMILIES = [
  BREAKPOINT_PACKETS,
  LLDB_PACKETS,
  MEMORY_PACKETS,
  PROGRAM_PACKETS,
  QUERY_PACKETS,
  REGISTER_PACKETS,
  RESUME_PACKETS,
  REVERSE_PACKETS,
  THREAD_PACKETS,
];
const HANDLERS = new Map<string, Handler>(FAMILIES.flatMap((family) => Object.entries(family)));
/** A `load` writes memory and then the PC, and may read the registers first. */
const PART_OF_LOAD = /^([MXPGpgH]|vFlash)/;

export function answer(context: PacketContext, body: string): string | undefined {
  const [, word] = /^([qQv][A-Za-z]*\??)[:;,]?/.exec(body) ?? [];
  if (context.inControl && !PART_OF_LOAD.test(body)) context.target.loader.writesEnded();
  const handler = HANDLERS.get(word ?? body.charAt(0));
  return handler
    ? handler(context, body.slice(word === undefined ? 1 : word.length + 1))
    : UNSUPPORTED;
}
