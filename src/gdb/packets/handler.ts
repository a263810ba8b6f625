import type { ResumeAction, Stop } from '../../debug/stop.js';
import type { Log } from '../../host/log.js';
import type { ClientConsole } from '../client-console.js';
import type { Connection } from '../connection.js';
import type { OutsideMove } from '../outside-move.js';
import type { Signal } from '../stop-reply.js';
import type { Symbols } from '../symbols.js';
import type { DebugTarget } from '../target.js';
import type { Debugger } from '../task-ends.js';
import type { Threads } from '../threads.js';

/** What one client has negotiated, and what it is owed. */
export interface ClientState {
  /** What the client offered in qSupported. */
  features: ReadonlySet<string>;
  /** A client is taken for gdb until it asks what only LLDB does. */
  kind: Debugger;
  extended: boolean;
  nonStop: boolean;
  /** Whether it has a program to debug. Exit, kill and detach end that; run and attach begin it. */
  program: 'attached' | 'started' | 'none';
  /** The thread whose registers `g` and `p` mean, if it is not the running one. */
  selectedThread: number | undefined;
  /** The client believes that the chip runs, and is owed a stop reply. */
  waiting: boolean;
  /** In non-stop mode: a stop has been notified, and vStopped has yet to acknowledge it. */
  notified: boolean;
  /** Whether the log has said that LLDB is shown other values at the ends of tasks' stacks. */
  warnedOfTaskEnds?: boolean;
}

/** What a handler may do for the client whose packet it has. */
export interface PacketContext {
  readonly client: ClientState;
  readonly outsideMove: OutsideMove;
  readonly target: DebugTarget;
  readonly threads: Threads;
  readonly symbols: Symbols;
  readonly log: Log;
  readonly connection: Pick<Connection, 'send' | 'closeAfterReply' | 'acknowledging'>;
  readonly console: Pick<ClientConsole, 'print'>;
  readonly inControl: boolean;
  /** Takes control unless another client has it, and says whether this one has it now. */
  claimControl(): boolean;
  /** The same, but refuses the packet. For whatever would disturb another client's debugging. */
  requireControl(): void;
  releaseControl(): void;
  /** Sends the replies itself: at once in non-stop mode, and when the chip stops. */
  resume(action: ResumeAction): void;
  interrupt(): void;
  /** Non-stop mode's quiet stop, which is reported with no signal. */
  pause(): void;
  stopReply(stop: Stop, signal?: Signal): string;
  /** Sends a stop reply in the way that the mode calls for. */
  report(reply: string): void;
  /** Sends the command's text to the client's console, and gives the packet's reply. */
  runMonitorCommand(line: string): string;
}

/**
 * Answers one kind of packet, given what follows its name. Each character stands for one byte.
 * It returns the reply, or undefined if there is none or it comes later. To refuse, it throws a
 * PacketError, or an InputError for what the user should read in the log.
 */
export type Handler = (context: PacketContext, args: string) => string | undefined;

/** By the packet's name: its first letter, or the whole word if that letter is q, Q or v. */
export type Handlers = Readonly<Record<string, Handler>>;

export const UNSUPPORTED = '';
