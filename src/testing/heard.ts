import { Tail } from './tail.js';

/** What the firmware has printed on one stream, and no expectation has yet passed over. */
export class Heard {
  private readonly tail = new Tail();
  private wanted: Buffer | undefined;
  /** The last bytes, among which a match may begin. */
  private recent: Buffer = Buffer.alloc(0);

  get unread(): string {
    return this.tail.bytes.toString();
  }

  /** Begins to look for a text. True if it has come already. */
  seek(text: Buffer): boolean {
    this.wanted = text;
    this.recent = Buffer.alloc(0);
    const unread = this.tail.bytes;
    this.tail.clear();
    return this.add(unread);
  }

  giveUp(): void {
    this.wanted = undefined;
  }

  /** True if these bytes complete the text that is sought. */
  add(bytes: Uint8Array): boolean {
    const { wanted } = this;
    this.tail.add(bytes);
    if (wanted === undefined) return false;
    const window = Buffer.concat([this.recent, bytes]);
    const found = window.indexOf(wanted);
    this.recent = window.subarray(-wanted.length);
    if (found < 0) return false;
    this.tail.clear();
    this.tail.add(window.subarray(found + wanted.length));
    this.giveUp();
    return true;
  }
}
