// The gdb/MI commands that Cortex-Debug 1.13 sends with "servertype": "external".
import { resolve } from 'node:path';
import { Gdb } from '../support/gdb.js';

export interface Launch {
  executable: string;
  gdbTarget: string;
  runToEntryPoint: string;
  cwd?: string;
  preLaunchCommands?: string[];
  postLaunchCommands?: string[];
}

const typed = (command: string): string => `-interpreter-exec console ${JSON.stringify(command)}`;
const RESET = typed('monitor reset halt');

export class CortexDebug {
  readonly gdb = new Gdb();

  constructor(private readonly config: Launch) {}

  /** Gives the record of the stop at the entry point. */
  async launch(): Promise<string> {
    const { preLaunchCommands = [], postLaunchCommands = [] } = this.config;
    await this.connect(this.gdb);
    await this.send(...preLaunchCommands.map(typed), RESET, '-target-download', RESET);
    await this.send(...postLaunchCommands.map(typed));
    return this.runToEntryPoint();
  }

  async attach(): Promise<void> {
    await this.connect(this.gdb);
    await this.send('-interpreter-exec console "monitor halt"');
  }

  async reset(): Promise<string> {
    await this.send(RESET);
    return this.runToEntryPoint();
  }

  private async runToEntryPoint(): Promise<string> {
    await this.send(`-break-insert -t --function ${this.config.runToEntryPoint}`);
    return this.untilStop('-exec-continue --all');
  }

  /** Connects the second gdb, and gives the function that samples an expression through it. */
  async liveWatch(expression: string): Promise<() => Promise<number>> {
    const live = new Gdb();
    await live.run('set stack-cache off', 'set remote interrupt-on-connect off');
    await this.connect(live);
    await sendAll(live, [`-var-create watched @ ${JSON.stringify(expression)}`]);
    return async () => {
      const value = await sendAll(live, [
        '-var-update --all-values *',
        '-var-evaluate-expression watched',
      ]);
      return Number(/value="(\d+)"/.exec(value)![1]);
    };
  }

  async untilStop(command: string): Promise<string> {
    const from = this.gdb.stdout.length;
    await this.send(command);
    return this.gdb.stopped(from);
  }

  /** The Stop button. */
  async stop(): Promise<void> {
    await this.send('-break-delete', '-target-disconnect', '-gdb-exit');
  }

  /** Gives the last result. Like the extension, it gives up at an error. */
  send(...commands: string[]): Promise<string> {
    return sendAll(this.gdb, commands);
  }

  private async connect(gdb: Gdb): Promise<void> {
    const { cwd = '.', executable, gdbTarget } = this.config;
    await sendAll(gdb, [
      '-gdb-set mi-async on',
      `-environment-cd ${JSON.stringify(resolve(cwd))}`,
      `-file-exec-and-symbols "${resolve(cwd, executable).replaceAll('\\', '/')}"`,
      `-target-select extended-remote ${gdbTarget}`,
    ]);
  }
}

async function sendAll(gdb: Gdb, commands: string[]): Promise<string> {
  let result = '';
  for (const command of commands) {
    result = await gdb.mi(command);
    if (result.startsWith('error')) throw new Error(`${command}: ${result}`);
  }
  return result;
}
