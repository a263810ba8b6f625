// Turns a test script into plain gdb. Before each command it tells the checker which line is next,
// by a monitor command that fails once the test has failed. The checker answers in a file.
import { existsSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { InputError } from '../formats/input-error.js';
import { requireDecoded } from '../formats/text.js';
import { parseText } from '../host/escapes.js';
import { comparison, conjuncts, hasEffect, isString, withoutComment } from './expression.js';
import {
  atLine,
  isComment,
  type Line,
  placeOf,
  portablePath,
  readLines,
  unquoted,
} from './script.js';
import { VALUE_MARK } from './transcript.js';

/** The commands that let the firmware run until something has happened. */
const WAITS = [
  'expect-output',
  'expect-match',
  'expect-uart',
  'expect-exit',
  'expect-fault',
  'run-for',
] as const;
const INSTANT = ['expect-pin', 'allow-faults', 'forbid-output'];
/** All that we add to gdb's language. */
export const ADDED_COMMANDS = ['expect', ...WAITS, ...INSTANT];
/** True while a wait is not over. */
export const WAITING = '$_rc10001_waiting';

const MAX_SOURCE_DEPTH = 16;
const MAX_STEPS = 100_000;
const BREAKPOINT_COMMANDS = /^comm(a(n(ds?)?)?)?$/;
const RESUME =
  /^(c|cont\w*|fg|[ns]i?|(next|step)i?|fin\w*|u|until|adv\w*|r|run|starti?|jump|r(c|[ns]i?)|reverse-.*)$/;
const QUIT = /^(q|qui|quit|exit)$/;
/** These begin a block that is not gdb's language. */
const FOREIGN_BLOCK = /^(doc(ument)?\s.*|py(thon)?|gu(ile)?|compile( code)?|actions\b.*)$/;
/** The server opens this file, and does not share gdb's working folder. */
const SNAPSHOT_FILE = /^(mon\w*\s+snapshot\s+(?:save|load)\s+)(.+)$/i;
/** After these, gdb's copies of the stack and the registers are out of date. */
const CHANGES_CORE = /^mon\w*\s+(\w*reset\w*|halt|wait_?halt|sleep|reg|power|snapshot)\b/i;

/** A line that gdb reports on reaching. */
export interface Step extends Line {
  readonly word: string;
  /** In a `define`, in breakpoint `commands` or in a sourced file: some other line leads here. */
  readonly called: boolean;
}

export interface Translation {
  readonly commands: readonly string[];
  readonly steps: readonly Step[];
}

interface Block {
  readonly line: Line;
  readonly kind: 'if' | 'while' | 'define' | 'commands' | 'foreign';
  readonly step: number;
}

/** `replyFile` is where the checker writes the commands that gdb is to run next. */
export function translate(lines: readonly Line[], replyFile: string): Translation {
  const compiler = new ScriptCompiler(`source ${replyFile}`);
  compiler.addFile(lines, 0);
  return { commands: compiler.commands, steps: compiler.steps };
}

class ScriptCompiler {
  readonly commands: string[] = [];
  readonly steps: Step[] = [];
  private readonly blocks: Block[] = [];

  constructor(private readonly obeyReply: string) {}

  addFile(lines: readonly Line[], depth: number): void {
    const outer = this.blocks.length;
    for (const line of lines) {
      if (this.blocks.at(-1)?.kind === 'foreign' && line.text !== 'end') this.emit(line.raw);
      else if (!isComment(line.text)) {
        const text = withoutComment(line.text);
        const word = /^[\w-]*/.exec(text)?.[0].toLowerCase();
        requireDecoded(/^(expect|forbid)/.test(word ?? '') ? text : line.text, placeOf(line));
        atLine(line, () => (text === 'end' ? this.end(outer) : this.add(line, word ?? '', depth)));
      }
    }
    const open = this.blocks.at(outer);
    if (open) atLine(open.line, () => refuse(`"${open.line.text}" has no "end"`));
  }

  private add(line: Line, word: string, depth: number): void {
    const { text } = line;
    // gdb knows these two only where they stand: nothing may come before them.
    if (word === 'else' || text === 'silent') return this.emit(word);
    if (/^tar(get)?$/.test(word)) refuse('gdb is attached already; leave out "target"');
    if (this.steps.length >= MAX_STEPS) refuse(`a test may have up to ${MAX_STEPS} commands`);

    const called = depth > 0 || this.inside('define') || this.inside('commands');
    const step = this.steps.push({ ...line, word, called }) - 1;
    const rest = withoutComment(text.slice(word.length));
    if (ADDED_COMMANDS.includes(word) && /^[“„‘]/.test(rest))
      refuse('use straight double quotes, as in "text"');
    this.announce(step);
    if (word === 'expect') return this.expect(rest);
    if (WAITS.some((wait) => wait === word)) return this.wait(word, rest);
    if (INSTANT.includes(word)) return this.emit(`monitor test ${word} ${rest}`);
    if (word === 'source' && this.include(line, rest, depth)) return;
    if (QUIT.test(word)) this.emit('monitor test end');
    if (/^(detach|disconnect)$/.test(text)) return this.emit('monitor test end', 'quit');

    this.emit(
      text.replace(SNAPSHOT_FILE, (_, start: string, name: string) => start + beside(line, name)),
    );
    if (CHANGES_CORE.test(text))
      for (const cache of ['dcache', 'register-cache']) this.emit(`maintenance flush ${cache}`);
    // Within a block gdb would skip the commands of every breakpoint but the last, and with them
    // their expectations. It does carry them out after each line of a file that it reads.
    if (RESUME.test(word) && this.blocks.length > 0 && !this.inside('commands'))
      this.emit('monitor test stopped', this.obeyReply);
    const kind = blockKind(word, text);
    if (kind !== undefined) this.blocks.push({ line, kind, step });
  }

  private end(outer: number): void {
    const block = this.blocks.length > outer ? this.blocks.pop() : undefined;
    if (block === undefined) refuse('this "end" has nothing to end');
    // The condition comes next.
    if (block.kind === 'while') this.announce(block.step);
    this.emit('end');
  }

  private announce(step: number): void {
    this.emit(`monitor test line ${step}`, this.obeyReply);
  }

  private expect(expression: string): void {
    for (const part of conjuncts(expression)) {
      const sides = comparison(part);
      const texts = sides ? [sides.left, sides.right] : [part];
      const values = texts.map((text, index) => {
        if (!hasEffect(text)) return text;
        this.emit(`set $_rc10001_side${index} = (${text})`);
        return `$_rc10001_side${index}`;
      });
      this.emit(`if ${sides ? compare(values, sides.operator) : values[0]}`, 'else');
      this.emit(`monitor test false ${part}`);
      for (const [index, text] of texts.entries()) {
        if (isString(text)) continue;
        const mark = `echo ${VALUE_MARK}`;
        this.emit(`monitor test side ${text}`, mark, `output ${values[index]}`, mark);
      }
      this.emit('monitor test end', 'end');
    }
    this.emit('monitor test true');
  }

  private wait(word: string, rest: string): void {
    if (this.inside('commands'))
      refuse(
        `gdb drops what follows a resume in breakpoint commands, so "${word}" cannot be there`,
      );
    this.emit(`monitor test ${word} ${rest}`, `set ${WAITING} = 1`);
    this.emit(`while ${WAITING}`, 'monitor test poll', this.obeyReply, 'end');
  }

  /** Puts another script in this one's place. False if that is left to gdb. */
  private include(line: Line, name: string, depth: number): boolean {
    const file = beside(line, name);
    if (/\.(py|scm)$/.test(file) || !existsSync(file)) return false;
    if (depth >= MAX_SOURCE_DEPTH) refuse('scripts source each other without end');
    this.addFile(readLines(file), depth + 1);
    return true;
  }

  private inside(kind: Block['kind']): boolean {
    return this.blocks.some((block) => block.kind === kind);
  }

  private emit(...commands: string[]): void {
    this.commands.push(...commands);
  }
}

/** A file that a script names, from the script's folder. */
function beside(line: Line, name: string): string {
  const path = portablePath(unquoted(name));
  return isAbsolute(path) ? path : join(dirname(line.file), path);
}

function blockKind(word: string, text: string): Block['kind'] | undefined {
  if (word === 'if' || word === 'while' || word === 'define') return word;
  if (BREAKPOINT_COMMANDS.test(word)) return 'commands';
  return FOREIGN_BLOCK.test(text) ? 'foreign' : undefined;
}

/** gdb compares strings only with Python's help, so they are compared a byte at a time. */
function compare([left, right]: string[], operator: string): string {
  const [string, other] = isString(left) ? [left, right] : [right, left];
  if (!isString(string) || isString(other) || !['==', '!='].includes(operator))
    return `(${left}) ${operator} (${right})`;
  const bytes = [...parseText(string), 0];
  const equal = bytes.map((byte, index) => `((${other})[${index}] & 255) == ${byte}`).join(' && ');
  return operator === '==' ? equal : `!(${equal})`;
}

function refuse(message: string): never {
  throw new InputError(message);
}
