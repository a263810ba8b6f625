// Does with a .vscode folder what VS Code does on F5, except that the server takes any free port.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'jsonc-parser';
import { expect } from 'vitest';
import { Child, runCli, scratchFolder } from '../support/server.js';
import { CortexDebug, type Launch } from './cortex-debug.js';

export interface Task {
  label: string;
  command: string;
  args?: string[];
  dependsOn?: string[];
  dependsOrder?: string;
  isBackground?: boolean;
  problemMatcher: Matcher[] & { background: { beginsPattern: string; endsPattern: string } };
}

type Pattern = { regexp: string } & Partial<Record<(typeof FIELDS)[number], number>>;
type Matcher = { severity?: string; pattern: Pattern | Pattern[] };
const FIELDS = ['file', 'line', 'severity', 'message'] as const;

type Configuration = Launch & {
  preLaunchTask: string;
  svdFile: string;
  internalConsoleOptions?: string;
  gdbPath: string;
  debuggerArgs: string[];
};

/** A folder that `init` has filled, with a name that no shell would leave alone. */
export async function newProject(): Promise<string> {
  const folder = join(scratchFolder(), "it's $HOME & #1");
  expect((await runCli(['init', folder])).code).toBe(0);
  return folder;
}

export class Workspace {
  readonly launch: Configuration;
  /** The latest process of each task. */
  readonly terminals = new Map<string, Child>();
  /** The port that takes the place of the one in the files. */
  port = '0';

  constructor(
    readonly folder: string,
    private readonly inputs: Record<string, string> = {},
  ) {
    type Launches = { configurations: (Configuration & { linux?: object })[] };
    const [launch] = this.read<Launches>('launch.json').configurations;
    this.launch = { ...launch, ...(process.platform === 'linux' && launch.linux) };
  }

  read<Content>(name: string): Content {
    const errors: never[] = [];
    const text = readFileSync(join(this.folder, '.vscode', name), 'utf8')
      .replaceAll('${workspaceFolder}', () => JSON.stringify(this.folder).slice(1, -1))
      .replace(/\$\{input:(\w+)\}/g, (_, id: string) => this.inputs[id]);
    const content = parse(text, errors) as Content;
    expect(errors).toEqual([]);
    return content;
  }

  task(label: string): Task {
    return this.read<{ tasks: Task[] }>('tasks.json').tasks.find((task) => task.label === label)!;
  }

  /** Gives the exit code, which is 0 for a background task once its problem matcher lets go. */
  async runTask(label: string): Promise<number | null> {
    const task = this.task(label);
    if (task.dependsOn) expect(task.dependsOrder).toBe('sequence');
    for (const dependency of task.dependsOn ?? []) {
      const code = await this.runTask(dependency);
      if (code !== 0) return code;
    }
    if (task.command === undefined || this.terminals.get(label)?.process.exitCode === null)
      return 0;

    const port = this.launch.gdbTarget.split(':')[1];
    if (task.isBackground) expect(task.args).toContain(port);
    const args = (task.args ?? []).map((word) => (word === port ? this.port : word));
    const child = new Child(task.command, args, { cwd: this.folder });
    this.terminals.set(label, child);
    if (!task.isBackground) return child.exited;

    const { beginsPattern, endsPattern } = task.problemMatcher.background;
    return child.waitFor('stderr', new RegExp(`${beginsPattern}.*\n.*${endsPattern}`, 'm')).then(
      () => 0,
      () => child.exited,
    );
  }

  /** What the Problems view shows. The matcher with most lines goes first, and a line counts once. */
  get problems(): Partial<Record<(typeof FIELDS)[number], string>>[] {
    const matchers = this.task('rc10001: build').problemMatcher.toReversed();
    const problems = [];
    let pending: string[] = [];
    for (const line of this.terminals.get('rc10001: build')!.stderr.split('\n')) {
      pending.push(Buffer.from(line, 'latin1').toString());
      for (const { severity, pattern } of matchers) {
        const patterns = [pattern].flat();
        const lines = pending.slice(-patterns.length);
        const matches = patterns.map(({ regexp }, index) => lines[index]?.match(regexp));
        if (!matches.every(Boolean)) continue;
        const found = patterns.flatMap((each, index) =>
          FIELDS.flatMap((field) => (each[field] ? [[field, matches[index]![each[field]]]] : [])),
        );
        problems.push({ severity, ...Object.fromEntries(found) });
        pending = [];
      }
    }
    return problems;
  }

  get server(): Child {
    return this.terminals.get('rc10001: serve')!;
  }

  /** Runs the tasks and launches. Gives the session, which has stopped at main. */
  async f5(): Promise<CortexDebug> {
    expect(await this.runTask(this.launch.preLaunchTask)).toBe(0);
    const [, port] = await this.server.waitFor('stderr', /Listening on port (\d+)/);
    const gdbTarget = this.launch.gdbTarget.replace(/\d+$/, port);
    const session = new CortexDebug({ ...this.launch, gdbTarget });
    expect(await session.launch()).toMatch(/reason="breakpoint-hit".*func="main"/);
    return session;
  }
}
