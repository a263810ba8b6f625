import type { Firmware } from '../program/firmware.js';
import { Emitter } from '../sim/emitter.js';

/** Addresses that the server wants from the client's symbol table, which it asks for by qSymbol. */
export class Symbols {
  /** Fires with a name when a client has answered for it. */
  private readonly answered = new Emitter<string>();
  private readonly answers = new Map<string, number | undefined>();
  private readonly groups: (readonly string[])[] = [];

  constructor(private readonly firmware: Firmware) {}

  get wanted(): string[] {
    return this.groups.flatMap((names) =>
      this.answers.get(names[0]) === undefined ? [names[0]] : names,
    );
  }

  /** Each question is a round trip, so the others are asked only of a client that has the first. */
  want(...names: string[]): void {
    this.groups.push(names);
  }

  /** Wants one symbol, and passes on each answer. */
  follow(name: string, listener: (address: number | undefined) => void): void {
    this.want(name);
    this.answered.on((which) => which === name && listener(this.answers.get(name)));
  }

  answer(name: string, address: number | undefined): void {
    if (!this.wanted.includes(name)) return;
    // Whatever was said of the rest of its group was said of an earlier program.
    const group = this.groups.find(([first]) => first === name);
    for (const other of group ?? []) this.answers.delete(other);
    this.answers.set(name, address);
    this.answered.emit(name);
  }

  /** What a client has said, or else what the server's own image says. */
  address(name: string): number | undefined {
    return this.answers.get(name) ?? this.firmware.image?.symbols.lookup(name)?.address;
  }
}
