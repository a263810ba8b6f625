// Drives a real gdb.
import { findGdb } from '../../src/host/find-gdb.js';
import { Child, type Server, startServer } from './server.js';

export function gdbPath(): string {
  const gdb = findGdb(process.env.PATH);
  if (gdb === undefined) throw new Error('install arm-none-eabi-gdb or gdb-multiarch');
  return gdb.path;
}

/** In the words of gdb 13, and of gdb 16. */
export const HISTORY_END = /No more reverse-execution history|Reached end of recorded history/;

const SETTINGS = ['set confirm off', 'set width 0', 'set height 0'];

/** A gdb that takes one command at a time, through its machine interface. */
export class Gdb extends Child {
  private token = 0;

  constructor(elf?: string) {
    const settings = SETTINGS.flatMap((setting) => ['-iex', setting]);
    super(gdbPath(), ['-nx', '-q', '--interpreter=mi2', ...settings, ...(elf ? [elf] : [])]);
  }

  /** Runs commands in turn, each until the target stops. Gives what they print, errors included. */
  async run(...commands: string[]): Promise<string> {
    const start = this.stdout.length;
    for (const command of commands) {
      const from = this.stdout.length;
      const result = await this.mi(`-interpreter-exec console ${JSON.stringify(command)}`);
      if (!result.startsWith('running') || command.endsWith('&')) continue;
      await this.stopped(from);
      // This answers only once the whole command is over, such as a step that goes in several legs.
      await this.mi('-gdb-show confirm');
    }
    return consoleText(this.stdout.slice(start));
  }

  /** Sends an MI command, and gives its result record without the `^`, such as `done,value="3"`. */
  async mi(command: string): Promise<string> {
    const token = ++this.token;
    this.process.stdin.write(`${token}${command}\n`);
    return (await this.waitFor('stdout', new RegExp(`^${token}\\^(.*)\\n`, 'm')))[1];
  }

  /** The value of an expression, which must be a number or a pointer. */
  async value(expression: string): Promise<number> {
    const result = await this.mi(
      `-data-evaluate-expression ${JSON.stringify(`(long long) (${expression})`)}`,
    );
    const value = /^done,value="(-?\d+)"/.exec(result);
    if (value === null) throw new Error(`${expression}: ${result}`);
    return Number(value[1]);
  }

  /** The first `*stopped` record at or after an offset into `stdout`. */
  stopped(from: number): Promise<string> {
    return this.watched.until(
      () => /^\*stopped.*(?=\n)|\^error.*(?=\n)/m.exec(this.stdout.slice(from))?.[0],
      () => `the target never stopped:\n${this.stdout}`,
    );
  }

  /** Continues, waits for `condition`, and presses Ctrl-C. Gives what gdb prints. */
  async continueAndInterrupt(
    condition: () => Promise<unknown>,
    command = 'continue',
  ): Promise<string> {
    const from = this.stdout.length;
    await this.mi(`-interpreter-exec console ${JSON.stringify(command)}`);
    await condition();
    this.process.kill('SIGINT');
    await this.stopped(from);
    return consoleText(this.stdout.slice(from));
  }
}

/** The text in MI's stream records, and the errors that those leave out. */
function consoleText(records: string): string {
  const unquote = (text: string): string =>
    text.replace(/\\([0-7]{3}|.)/g, (_, code: string) => {
      if (code.length === 3) return String.fromCharCode(parseInt(code, 8));
      return { n: '\n', t: '\t', r: '\r' }[code] ?? code;
    });
  let text = '';
  for (const [, stream, error] of records.matchAll(/^(?:[~@&]"(.*)"|\d+\^error,msg="(.*)")$/gm)) {
    if (stream !== undefined) text += unquote(stream);
    else if (!text.includes(unquote(error))) text += `${unquote(error)}\n`;
  }
  return text;
}

/** A gdb that is connected to a port with `extended-remote`, after any `settings`. */
export async function attachGdb(port: number, elf?: string, ...settings: string[]): Promise<Gdb> {
  const gdb = new Gdb(elf);
  await gdb.run(...settings);
  const result = await gdb.mi(`-target-select extended-remote 127.0.0.1:${port}`);
  if (!result.startsWith('connected')) throw new Error(`gdb did not connect: ${result}`);
  return gdb;
}

/** A server with the image loaded, and a gdb attached to it, halted at reset. Both end with the test. */
export async function debug(
  elf: string,
  ...flags: string[]
): Promise<{ server: Server; gdb: Gdb }> {
  const server = await startServer(elf, ...flags);
  return { server, gdb: await attachGdb(server.port, elf) };
}

/**
 * Runs commands in gdb against a fresh server, and ends both. `transcript` is what gdb printed,
 * `output` what the firmware did, and `log` the server's standard error.
 */
export async function runUnderGdb(
  elf: string,
  commands: string[],
  flags: string[] = [],
): Promise<{ transcript: string; output: string; log: string }> {
  const { server, gdb } = await debug(elf, ...flags);
  const transcript = await gdb.run(...commands);
  await server.stop();
  return { transcript, output: server.stdout, log: server.stderr };
}
