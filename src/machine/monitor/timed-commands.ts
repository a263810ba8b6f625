import type { Stimulus } from '../../board/stimulus.js';
import type { Target } from '../../debug/target.js';
import { InputError } from '../../formats/input-error.js';
import { formatSize } from '../../formats/quantity.js';

/** The limit on the text of all the commands that wait for their time. */
const MAX_WAITING_TEXT = 1 << 20;

/** What `monitor at` and `monitor after` have asked for. */
export class TimedCommands {
  private waiting: { readonly at: number; readonly size: number }[] = [];
  private size = 0;

  constructor(private readonly target: Pick<Target, 'board' | 'control' | 'now'>) {}

  /** Takes the place of an earlier timed halt. */
  halt(at: number): void {
    this.target.control.haltAt(at, this);
  }

  /** `size` is the length of the command's text. */
  stimulate(stimulus: Stimulus, at: number, size: number): void {
    if (this.size + size > MAX_WAITING_TEXT) {
      this.waiting = this.waiting.filter((command) => command.at > this.target.now);
      this.size = this.waiting.reduce((total, command) => total + command.size, 0);
    }
    if (this.size + size > MAX_WAITING_TEXT) {
      const limit = formatSize(MAX_WAITING_TEXT);
      throw new InputError(`up to ${limit} of commands may wait for their time; let the chip run`);
    }
    this.target.board.stimulate(stimulus, at);
    this.waiting.push({ at, size });
    this.size += size;
  }
}
