import type { Session } from '../session.js';

/**
 * Answers one kind of packet, given what follows its name. Each character stands for one byte.
 * It returns the reply, or undefined if there is none or it comes later. To refuse, it throws a
 * PacketError, or an InputError for what the user should read in the log.
 */
export type Handler = (session: Session, args: string) => string | undefined;

/** By the packet's name: its first letter, or the whole word if that letter is q, Q or v. */
export type Handlers = Readonly<Record<string, Handler>>;

export const UNSUPPORTED = '';
