import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { suggestion } from '../board/names.js';
import { GdbServer } from '../gdb/server.js';
import { onFile } from '../host/files.js';
import { listen } from '../host/listen.js';
import type { Machine } from '../machine/machine.js';
import { ExpectationChecker } from './checker.js';
import type { GdbEnd } from './gdb-process.js';
import type { Failure } from './result.js';
import { scriptCommands, testCommand } from './script-commands.js';
import type { Line } from './script.js';
import { END_MARK, parseTranscript, type Transcript } from './transcript.js';
import { ADDED_COMMANDS, translate } from './translate.js';

const HOST = '127.0.0.1';
const BACKTRACE_DEPTH = 12;
/** gdb may have one reply open while it asks for the next. It must find no more behind the first. */
const REPLY_SIZE = 64;
const SETTINGS = [
  'set confirm off',
  'set width 0',
  // On a busy machine, only --wall-timeout is to end a test.
  'set remotetimeout 3600',
  // A misspelt place would otherwise be passed over in silence.
  'set breakpoint pending off',
  'handle SIGALRM stop print nopass',
];

/** One test's server, and the files that make gdb run the script against it. */
export class GdbDriver {
  private readonly checker: ExpectationChecker;
  private readonly commands: readonly string[];
  private readonly replyFile: string;
  private lastReply: string | undefined;

  /** `folder` is for this test's own files. */
  constructor(
    private readonly machine: Machine,
    lines: readonly Line[],
    private readonly folder: string,
  ) {
    this.replyFile = join(folder, 'reply.gdb');
    const { commands, steps } = translate(lines, this.replyFile);
    this.commands = commands;
    const checker = (this.checker = new ExpectationChecker(machine, (text) => this.reply(text)));
    machine.monitor.addHidden([
      ...scriptCommands(checker, machine),
      testCommand('line', 'STEP', (rest) => checker.reach(steps[Number(rest)])),
      testCommand('stopped', '', () => this.reply('echo')),
      testCommand('poll', '', () => checker.poll()),
      testCommand('end', '', () => checker.end()),
      testCommand('epilogue', '', () => this.epilogue()),
    ]);
    // gdb lets the core go as it quits.
    machine.target.control.resuming.on(() => this.passed && machine.pacer.hold());
  }

  /** Starts the server, and gives the arguments for gdb. */
  async open(): Promise<string[]> {
    const { machine, folder } = this;
    const server = new GdbServer(machine, { quiet: true });
    const listener = await listen({ host: HOST, port: 0 }, (socket) =>
      server.accept(socket, socket),
    );
    machine.onClose(() => listener.close());
    const script = join(folder, 'script.gdb');
    const attach = `target extended-remote ${HOST}:${listener.port}`;
    this.reply('');
    write(script, [...SETTINGS, attach, ...this.commands, 'monitor test end', ''].join('\n'));
    const afterwards = [`echo ${END_MARK}`, 'monitor test epilogue', `source ${this.replyFile}`];
    return ['-x', script, ...afterwards.flatMap((command) => ['-ex', command])];
  }

  /** The verdict, once gdb has gone. */
  conclude(end: GdbEnd): { failure: Failure | undefined; transcript: string; checks: number } {
    const { checker, passed } = this;
    const transcript = parseTranscript(end.printed);
    if (!passed) checker.judgeFirmware();
    if (end.stoppedFor !== undefined) {
      const { kind, message } = end.stoppedFor;
      checker.fail(kind, message, [checker.firmware.whereabouts]);
    } else if (!passed || end.status !== 0) {
      const silent = `gdb ended with ${typeof end.status === 'number' ? 'code ' : ''}${end.status}`;
      checker.fail('gdb-error', withSuggestion(transcript.error ?? silent));
    }
    const { state, checks } = checker;
    const failure =
      state.kind === 'failed' ? explained(state.failure, state.sides, transcript) : undefined;
    return { failure, transcript: transcript.text, checks };
  }

  private get passed(): boolean {
    return this.checker.state.kind === 'passed';
  }

  /** From here on the chip stays as the script has left it. */
  private epilogue(): void {
    const { pacer, target } = this.machine;
    pacer.hold();
    const wanted = !this.passed && target.control.lastStop.reason !== 'exit';
    this.reply(`${wanted ? `backtrace ${BACKTRACE_DEPTH}\n` : ''}disconnect\n`);
  }

  private reply(commands: string): void {
    if (commands !== this.lastReply) write(this.replyFile, commands.padEnd(REPLY_SIZE, '\n'));
    this.lastReply = commands;
  }
}

function explained(failure: Failure, sides: readonly string[], transcript: Transcript): Failure {
  const values = transcript.values.flatMap((value, index) => {
    const inHex = /^\d{2,}$/.test(value) ? ` (0x${BigInt(value).toString(16)})` : '';
    return value === sides[index] ? [] : [`${sides[index]} is ${value}${inHex}`];
  });
  const frames = transcript.backtrace === '' ? [] : transcript.backtrace.split('\n');
  return { ...failure, details: [...values, ...failure.details, ...frames] };
}

/** gdb's own help does not know the commands that we add. */
function withSuggestion(error: string): string {
  return error.replace(/^(Undefined command: "([^"]*)")\..*/, (_, start: string, word: string) => {
    const all = `a test may use gdb's commands, and ${ADDED_COMMANDS.join(', ')}`;
    return `${start}; ${suggestion(word, ADDED_COMMANDS, all)}`;
  });
}

function write(path: string, text: string): void {
  onFile('write', path, () => writeFileSync(path, text));
}
