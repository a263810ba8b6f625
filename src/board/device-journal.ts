/** How a user's device responded to one event. */
export interface JournalEntry {
  /** The crystal cycle of the event. */
  readonly time: number;
  /** About how much memory the entry takes. */
  readonly bytes: number;
}

/**
 * The answers of users' devices, in order, so that a replay need not call the devices again.
 * Entries are numbered by a count that is part of the saved state.
 */
export class DeviceJournal {
  /** About how much memory the entries take. */
  bytes = 0;
  private entries: JournalEntry[] = [];
  /** The number of the oldest entry. */
  private first = 0;
  private keeping = false;

  /** The history switches recording on. Switching it off deletes every entry. */
  get recording(): boolean {
    return this.keeping;
  }

  set recording(recording: boolean) {
    this.keeping = recording;
    if (!recording) this.forgetBefore(Infinity);
  }

  at(number: number): JournalEntry | undefined {
    return this.entries[number - this.first];
  }

  /** Removes and returns the entries from this number on, so that a new entry can take it. */
  cutAt(number: number): JournalEntry[] {
    const index = number - this.first;
    const continues = index >= 0 && index <= this.entries.length;
    if (!continues) this.first = number;
    return this.release(this.entries.splice(continues ? index : 0));
  }

  add(entry: JournalEntry): void {
    if (!this.keeping) return;
    this.entries.push(entry);
    this.bytes += entry.bytes;
  }

  /**
   * Drops old entries. Call it when the history no longer reaches back beyond this crystal cycle.
   */
  forgetBefore(time: number): void {
    const index = this.entries.findIndex((entry) => entry.time >= time);
    const count = index < 0 ? this.entries.length : index;
    this.release(this.entries.splice(0, count));
    this.first += count;
  }

  private release(entries: JournalEntry[]): JournalEntry[] {
    for (const { bytes } of entries) this.bytes -= bytes;
    return entries;
  }
}
