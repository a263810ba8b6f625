/** Whoever gives a monitor command. The protocol provides it, and the commands use it. */
export interface MonitorClient {
  /** Whether the client is on the server's machine. */
  readonly local: boolean;
  /** Throws an InputError if another client controls the chip. */
  requireControl(): void;
  readonly debugger?: DebuggerClient;
}

export interface DebuggerClient {
  /** True if another client had to be disconnected. */
  takeControl(): boolean;
  endServerOnLeaving(): void;
  /** Makes the client's next resume, if it is a step backwards, go back a whole line. */
  stepBackByLine(): void;
}
