import { Emitter } from '../sim/emitter.js';

/** With -flto, GCC adds this to the name of a static symbol that its partitions share. */
const LINK_TIME_SUFFIX = '.lto_priv.0';

/** Addresses that the server wants from the client's symbol table, which it asks for by qSymbol. */
export class Symbols {
  /** Fires with a name when a client has answered for it. */
  private readonly answered = new Emitter<string>();
  private readonly answers = new Map<string, number | undefined>();
  private readonly groups: (readonly string[])[] = [];

  /** Each question is a round trip, so the others are asked only of a client that has the first. */
  want(...names: string[]): void {
    this.groups.push(names);
  }

  /** Wants one symbol, and passes on each answer. */
  follow(name: string, listener: (address: number | undefined) => void): void {
    this.want(name);
    this.answered.on((which) => which === name && listener(this.answers.get(name)));
  }

  /** Takes an answer, and gives the next name to ask for. The empty name starts the questions. */
  answer(asked: string, address: number | undefined): string | undefined {
    if (asked === '') return this.wanted.at(0);
    const name = asked.endsWith(LINK_TIME_SUFFIX)
      ? asked.slice(0, -LINK_TIME_SUFFIX.length)
      : asked;
    if (!this.wanted.includes(name)) return undefined;
    const group = this.groups.find(([first]) => first === name);
    if (address === undefined && group === undefined && name === asked)
      return name + LINK_TIME_SUFFIX;
    // Whatever was said of the rest of its group was said of an earlier program.
    for (const other of group ?? []) this.answers.delete(other);
    this.answers.set(name, address);
    this.answered.emit(name);
    const { wanted } = this;
    return wanted.at(wanted.indexOf(name) + 1);
  }

  /** What a client has said. */
  address(name: string): number | undefined {
    return this.answers.get(name);
  }

  private get wanted(): string[] {
    return this.groups.flatMap((names) =>
      this.answers.get(names[0]) === undefined ? [names[0]] : names,
    );
  }
}
