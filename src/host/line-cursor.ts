const LINE_FEED = 0x0a;

/**
 * Knows whether the firmware's output has stopped in mid-line. A terminal, VS Code and a CI log all
 * show standard output and standard error as one, where a report must begin on a line of its own.
 */
export class LineCursor {
  private midLine = false;

  wrote(bytes: Uint8Array): void {
    if (bytes.length > 0) this.midLine = bytes.at(-1) !== LINE_FEED;
  }

  /** What to put in front of a message. The firmware's own stream is never added to. */
  lineBreak(): string {
    const text = this.midLine ? '\n' : '';
    this.midLine = false;
    return text;
  }
}
