import type { Firmware } from '../debug/firmware.js';

/** Addresses that the server wants from the client's symbol table, which it asks for by qSymbol. */
export class Symbols {
  private readonly answers = new Map<string, number | undefined>();

  constructor(private readonly firmware: Firmware) {}

  get wanted(): string[] {
    return [...this.answers.keys()];
  }

  want(...names: string[]): void {
    for (const name of names) this.answers.set(name, this.answers.get(name));
  }

  answer(name: string, address: number | undefined): void {
    if (this.answers.has(name)) this.answers.set(name, address);
  }

  /** What a client has said, or else what the server's own image says. */
  address(name: string): number | undefined {
    return this.answers.get(name) ?? this.firmware.image?.symbols.lookup(name)?.address;
  }
}
