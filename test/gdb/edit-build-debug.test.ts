// One server and one gdb through a long random sequence of what users do, checked against a model.
// SEQUENCES and LENGTH in the environment make it longer.
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { attachGdb, type Gdb } from '../support/gdb.js';
import { startServer } from '../support/server.js';
import { BUILDS, Project } from './project.js';

const SEQUENCES = Number(process.env.SEQUENCES ?? 2);
const LENGTH = Number(process.env.LENGTH ?? 120);

/** What the firmware does in turn, as gdb reports it when there is a breakpoint or watchpoint. */
const EVENTS = ['first', 'watched', 'second', 'first', 'watched', 'second'] as const;
type Trap = (typeof EVENTS)[number];
const REPORTS: Record<Trap, RegExp> = {
  first: /Breakpoint \d+, first \(\)/,
  second: /Breakpoint \d+, second \(\)/,
  watched: /Hardware access \(read\/write\) watchpoint \d+: watched\s+Value = 5/,
};

/** Builds are known by their index. */
class Model {
  disk = 0;
  chip = 0;
  symbols = 0;
  /** Whether gdb has a process. */
  alive = true;
  /** Whether the chip has not run since the server itself loaded it. */
  fresh = true;
  /** How many of the events have happened. */
  position = 0;
  readonly traps = new Map<Trap, number>();

  constructor(
    private readonly gdb: Gdb,
    private readonly project: Project,
    private readonly port: number,
  ) {}

  readonly actions: Record<string, (choice: number) => Promise<unknown> | unknown> = {
    build: (choice) => this.project.build((this.disk = choice % BUILDS.length)),
    load: async () => {
      if (!this.alive) return;
      expect(await this.gdb.run('load')).toContain('Transfer rate');
      Object.assign(this, { chip: this.disk, symbols: this.disk, position: 0, fresh: false });
    },
    run: () => {
      Object.assign(this, { chip: this.disk, symbols: this.disk, position: 0, alive: true });
      return this.resume('run');
    },
    continue: () => this.alive && this.resume('continue'),
    break: (choice) => this.set(choice % 2 ? 'first' : 'second', choice % 4 === 1),
    watch: () => this.set('watched'),
    delete: (choice) => this.delete([...this.traps.keys()].slice(choice % 3)),
    kill: async () => {
      if (!this.alive) return;
      await this.gdb.run('kill');
      Object.assign(this, { chip: this.disk, position: 0, alive: false, fresh: true });
    },
    reset: async () => {
      await this.gdb.run('monitor reset', 'maintenance flush register-cache');
      this.position = 0;
    },
    detach: async () => {
      if (!this.alive) return;
      await this.gdb.run('detach');
      await expect.poll(() => this.gdb.run('monitor info'), { timeout: 30_000 }).toMatch(/halted/);
      // Only a chip that had exited stays where it is, and a reset since does not change that.
      const state = await this.gdb.run('monitor info');
      if (state.includes('(exit)')) Object.assign(this, { position: EVENTS.length, fresh: false });
      this.alive = false;
    },
    attach: (choice) => {
      const reconnect = ['disconnect', `target extended-remote 127.0.0.1:${this.port}`];
      return this.attach(this.alive || choice % 2 ? reconnect : ['attach 1']);
    },
  };

  private async attach(commands: string[]): Promise<void> {
    await this.gdb.run(...commands);
    Object.assign(this, { alive: true, symbols: this.disk });
    if (this.fresh) this.chip = this.disk;
    if (this.chip === this.disk) return;
    // gdb now has the wrong addresses for this chip, which the user must be told.
    await this.delete([...this.traps.keys()]);
    expect(await this.resume('continue')).toContain('the chip still holds the old build');
  }

  private async set(trap: Trap, hardware = false): Promise<void> {
    if (this.traps.has(trap) || this.symbols !== this.chip || !this.alive) return;
    const command = trap === 'watched' ? 'awatch' : hardware ? 'hbreak' : 'break';
    const number = /point (\d+)/.exec(await this.gdb.run(`${command} ${trap}`))?.[1];
    expect(number).toBeDefined();
    this.traps.set(trap, Number(number));
  }

  private async delete(traps: Trap[]): Promise<void> {
    for (const trap of traps) {
      await this.gdb.run(`delete ${this.traps.get(trap)}`);
      this.traps.delete(trap);
    }
  }

  private async resume(command: string): Promise<string> {
    if (command === 'continue' && this.symbols !== this.chip)
      await this.delete([...this.traps.keys()]);
    const printed = await this.gdb.run(command);
    const next = EVENTS.findIndex((event, at) => at >= this.position && this.traps.has(event));
    Object.assign(this, { position: next < 0 ? EVENTS.length : next + 1, fresh: false });
    if (this.chip === this.disk) expect(printed).not.toMatch(/warning: (?!Source file is more)/);
    if (next < 0) {
      // Each build exits with its index plus 1.
      expect(printed).toContain(`exited with code 0${this.chip + 1}`);
      this.alive = false;
      return printed;
    }
    expect(printed).toMatch(REPORTS[EVENTS[next]]);
    expect(await this.gdb.value('build')).toBe(this.chip + 1);
    // The server's own symbols are those of the build that runs.
    const name = next % 3 === 2 ? 'second' : 'first';
    expect(await this.gdb.run('monitor info')).toMatch(new RegExp(`pc +0x\\w+ in ${name}`));
    return printed;
  }
}

const NAMES = 'build load run continue continue break watch delete kill reset detach attach';
const step = fc.tuple(fc.constantFrom(...NAMES.split(' ')), fc.nat(11));

it.each(Array.from({ length: SEQUENCES }, (_, seed) => seed))(
  'runs the newest build, and stops only where gdb asks (seed %i)',
  { timeout: 60_000 + LENGTH * 1000 },
  async (seed) => {
    const project = new Project();
    const { port } = await startServer(project.elf);
    const model = new Model(await attachGdb(port, project.elf), project, port);
    const done: string[] = [];
    for (const [name, choice] of fc.sample(step, { seed, numRuns: LENGTH, unbiased: true })) {
      done.push(`${name}(${choice})`);
      try {
        await model.actions[name](choice);
      } catch (cause) {
        throw new Error(`after ${done.slice(-20).join(' ')}`, { cause });
      }
    }
  },
);
