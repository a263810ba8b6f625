// Regular expressions for output that is still arriving. A pattern becomes a nondeterministic
// automaton (Thompson's construction), and a search keeps the set of states that it may be in. Each
// byte is looked at once, for at most one visit to each state, so nothing backtracks. `$` and `\b`
// are decided only when the next byte has come, so a line that is half printed does not pass for whole.
import { type AST, parseRegExpLiteral, RegExpSyntaxError } from '@eslint-community/regexpp';
import { InputError } from '../formats/input-error.js';
import { quote } from '../formats/text.js';

const MAX_LENGTH = 1024;
const MAX_PARTS = 4096;
const [LF, CR] = [10, 13];
/** Stands for a byte before the output's start or after its end. */
export const NO_BYTE = -1;

type State =
  | { readonly kind: 'byte'; readonly accepts: readonly boolean[]; readonly next: State }
  | { readonly kind: 'choice'; readonly options: State[] }
  | { readonly kind: 'check'; holds(before: number, after: number): boolean; readonly next: State }
  | { readonly kind: 'match' };

const MATCH: State = { kind: 'match' };

/** A pattern in JavaScript's syntax, matched against bytes. A bad one is an InputError. */
export class Pattern {
  private readonly start: State;

  constructor(source: string) {
    if (source.length > MAX_LENGTH) throw bad(`may have up to ${MAX_LENGTH} characters`);
    this.start = new Builder().alternatives(parse(source).alternatives, MATCH);
    if (closure([this.start], NO_BYTE, undefined).has(MATCH))
      throw bad('matches when nothing has been printed, so it checks nothing');
  }

  /**
   * Starts a search, after the byte `before`. The function takes each byte in turn, or `NO_BYTE` at
   * the end. Once a match has ended, it gives how many of the bytes that it took follow the match.
   */
  search(before: number): (byte: number) => number | undefined {
    let states: State[] = [];
    return (byte) => {
      const reached = closure([...states, this.start], before, byte);
      if (reached.has(MATCH)) return byte === NO_BYTE ? 0 : 1;
      states = [];
      for (const state of reached) {
        if (state.kind === 'byte' && state.accepts[byte]) states.push(state.next);
      }
      before = byte;
      return closure(states, before, undefined).has(MATCH) ? 0 : undefined;
    };
  }
}

/** The states that are reached without taking a byte. `after` is undefined if it has yet to come. */
function closure(states: readonly State[], before: number, after: number | undefined): Set<State> {
  const reached = new Set(states);
  for (const state of reached) {
    if (state.kind === 'choice') for (const option of state.options) reached.add(option);
    else if (state.kind === 'check' && after !== undefined && state.holds(before, after))
      reached.add(state.next);
  }
  return reached;
}

/** Builds from the end backwards: each method takes the state that follows, and gives its first. */
class Builder {
  private parts = 0;
  private readonly sets = new Map<string, readonly boolean[]>();

  alternatives(alternatives: readonly AST.Alternative[], next: State): State {
    const options = alternatives.map(({ elements }) => {
      this.count();
      return elements.reduceRight((rest: State, element) => this.element(element, rest), next);
    });
    return { kind: 'choice', options };
  }

  private element(node: AST.Element, next: State): State {
    this.count();
    switch (node.type) {
      case 'Group':
      case 'CapturingGroup':
        if (node.type === 'Group' && node.modifiers) throw bad('cannot have flags');
        return this.alternatives(node.alternatives, next);
      case 'Quantifier':
        return this.repeat(node, next);
      case 'Assertion':
        return { kind: 'check', holds: checkOf(node), next };
      case 'Backreference':
        throw bad(`cannot refer back to a group, as ${node.raw} does`);
      default:
        return { kind: 'byte', accepts: this.byteSet(node), next };
    }
  }

  private repeat({ element, min, max }: AST.Quantifier, next: State): State {
    let first = next;
    if (max === Infinity) {
      const options = [next];
      first = { kind: 'choice', options };
      options.push(this.element(element, first));
    } else {
      for (let optional = min; optional < max; optional++)
        first = { kind: 'choice', options: [next, this.element(element, first)] };
    }
    for (let needed = 0; needed < min; needed++) first = this.element(element, first);
    return first;
  }

  /** The language's own engine says what a character or a class accepts. */
  private byteSet({ raw }: AST.Element): readonly boolean[] {
    const single = new RegExp(raw);
    const accepts =
      this.sets.get(raw) ??
      Array.from({ length: 256 }, (_, byte) => single.test(String.fromCharCode(byte)));
    this.sets.set(raw, accepts);
    return accepts;
  }

  private count(): void {
    if (++this.parts > MAX_PARTS)
      throw bad(`has over ${MAX_PARTS} parts once its repeats are written out`);
  }
}

function checkOf(node: AST.Assertion): (before: number, after: number) => boolean {
  const isWord = (byte: number): boolean => byte >= 0 && /\w/.test(String.fromCharCode(byte));
  switch (node.kind) {
    case 'start':
      return (before, after) =>
        after !== NO_BYTE &&
        (before === NO_BYTE || before === LF || (before === CR && after !== LF));
    case 'end':
      return (before, after) =>
        after === NO_BYTE || after === CR || (after === LF && before !== CR);
    case 'word':
      return (before, after) => (isWord(before) !== isWord(after)) !== node.negate;
    default:
      throw bad(`cannot look ahead or behind, as ${node.raw} does`);
  }
}

function parse(source: string): AST.Pattern {
  const inBytes = source.replace(/\\.|\[(?:\\.|[^\]\\])*\]|[^\0-\x7f]/gsu, rewrite);
  try {
    return parseRegExpLiteral(new RegExp(inBytes)).pattern;
  } catch (error) {
    if (!(error instanceof SyntaxError || error instanceof RegExpSyntaxError)) throw error;
    throw bad(`is not a regular expression: ${error.message.split(': ').at(-1)?.toLowerCase()}`);
  }
}

/** Rewrites an escape, a class or a character beyond ASCII, and refuses what would be misread. */
function rewrite(token: string): string {
  if (token.startsWith('[')) {
    if (/\[:\w+:\]/.test(token)) throw bad('cannot have POSIX classes; use \\d, \\s, \\w or [a-z]');
    if (/[^\0-\x7f]/.test(token))
      throw bad(`cannot have characters beyond ASCII in ${token}; write (a|b) for [ab]`);
    return token.replace(/\\./gs, rewrite);
  }
  if (token === '\\e') return '\\x1b';
  if (/^\\(?![bBdDfknrsStvwWx])[a-zA-Z]/.test(token))
    throw bad(`has the unknown escape ${quote(token)}`);
  if (/^\\[\0-\x7f]/.test(token)) return token;
  const bytes = [...Buffer.from(token.replace('\\', ''))];
  return `(?:${bytes.map((byte) => `\\x${byte.toString(16)}`).join('')})`;
}

function bad(why: string): InputError {
  return new InputError(`the pattern ${why}`);
}
