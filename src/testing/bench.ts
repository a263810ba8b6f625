import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { suggestion } from '../board/names.js';
import { END_OF_TIME } from '../debug/run-control.js';
import type { Target } from '../debug/target.js';
import { addPrivateCommands } from '../gdb/monitor/index.js';
import { GdbServer } from '../gdb/server.js';
import { fileError } from '../host/files.js';
import { type Listener, listen } from '../host/listen.js';
import type { Log } from '../host/log.js';
import type { Pacer } from '../host/pacer.js';
import type { GdbEnd } from './gdb-process.js';
import { Referee } from './referee.js';
import type { Failure } from './result.js';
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
  // A busy machine is the wall-clock guard's business.
  'set remotetimeout 3600',
  // A misspelt place would otherwise be passed over in silence.
  'set breakpoint pending off',
  'handle SIGALRM stop print nopass',
];

export interface BenchOptions {
  readonly target: Target;
  readonly pacer: Pacer;
  readonly log: Log;
  readonly lines: readonly Line[];
  /** A folder for this test's own files. */
  readonly folder: string;
  /** In cycles. */
  readonly timeout: number;
  /** Whether something outside, such as a client of the UART, may wake a chip that is idle. */
  readonly wakeable: boolean;
}

/** One test's server, and the files that make gdb run the script against it. */
export class Bench {
  readonly referee: Referee;
  private readonly commands: readonly string[];
  private readonly replyFile: string;
  private lastReply: string | undefined;
  private listener: Listener | undefined;

  constructor(private readonly options: BenchOptions) {
    const { target, pacer, lines, folder, timeout } = options;
    const { control } = target;
    this.replyFile = join(folder, 'reply.gdb');
    const { commands, steps } = translate(lines, this.replyFile);
    this.commands = commands;
    this.referee = new Referee(target, steps, (text) => this.reply(text));
    const epilogue = { name: 'test epilogue', usage: '', help: '', run: () => this.epilogue() };
    addPrivateCommands(target, [...this.referee.commands, epilogue]);

    pacer.failed.on((error) =>
      this.referee.fail('crash', `the simulator failed: ${String(error)}`),
    );
    // gdb lets the core go as it quits.
    control.resuming.on(() => this.referee.ended && pacer.hold());
    control.deadline = Math.min(target.now + timeout, END_OF_TIME);
    if (!options.wakeable) pacer.onIdle = () => control.advance(control.deadline);
  }

  /** Starts the server, and gives the arguments for gdb. */
  async open(): Promise<string[]> {
    const { target, pacer, log, folder } = this.options;
    const server = new GdbServer(target, pacer, withoutInfo(log));
    this.listener = await listen({ host: HOST, port: 0 }, (socket) =>
      server.accept(socket, socket),
    );
    const script = join(folder, 'script.gdb');
    const attach = `target extended-remote ${HOST}:${this.listener.port}`;
    this.reply('');
    write(script, [...SETTINGS, attach, ...this.commands, 'monitor test end', ''].join('\n'));
    const afterwards = [`echo ${END_MARK}`, 'monitor test epilogue', `source ${this.replyFile}`];
    return ['-x', script, ...afterwards.flatMap((command) => ['-ex', command])];
  }

  close(): void {
    this.listener?.close();
  }

  /** The verdict, once gdb has gone. */
  conclude(end: GdbEnd): { failure: Failure | undefined; transcript: string } {
    const { referee } = this;
    const transcript = parseTranscript(end.printed);
    if (!referee.ended) referee.judgeFirmware();
    if (end.stoppedFor !== undefined) {
      const { kind, message } = end.stoppedFor;
      referee.fail(kind, message, [referee.observer.whereabouts]);
    } else if (!referee.ended || end.status !== 0) {
      const silent = `gdb ended with ${typeof end.status === 'number' ? 'code ' : ''}${end.status}`;
      referee.fail('gdb-error', withSuggestion(transcript.error ?? silent));
    }
    const failure = referee.failure && explained(referee.failure, referee.sides, transcript);
    return { failure, transcript: transcript.text };
  }

  /** From here on the chip stays as the script has left it. */
  private epilogue(): string {
    const { pacer, target } = this.options;
    pacer.hold();
    const wanted = !this.referee.ended && target.control.lastStop.reason !== 'exit';
    this.reply(`${wanted ? `backtrace ${BACKTRACE_DEPTH}\n` : ''}disconnect\n`);
    return '';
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

/** That a client has come and gone is no news here. */
function withoutInfo(log: Log): Log {
  return {
    shows: (level) => level !== 'info' && log.shows(level),
    write: (level, message, fields) => level === 'info' || log.write(level, message, fields),
  };
}

function write(path: string, text: string): void {
  try {
    writeFileSync(path, text);
  } catch (error) {
    throw fileError('write', path, error);
  }
}
