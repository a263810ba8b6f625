// Runs the conformance kit on the model and on a chip, and lists where they differ.
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { InputError } from '../../src/index.js';
import { compare, type Comparison, describe, type Findings } from './results.js';
import { build, KitError, PROGRAMS, runOnChip, runOnModel } from './run.js';

const USAGE = `Usage: npm run conformance -- [options] [PROGRAM...]

  -f FILE, -c COMMAND, -s FOLDER  For OpenOCD, in order: what it needs to reach your probe,
                                  such as -f interface/cmsis-dap.cfg
  --openocd PATH                  The OpenOCD to run
  --board FILE                    Run on another simulated board instead of a chip

With neither -f, -c nor --board, it holds the model to the values that the rulings give.
The programs are: ${PROGRAMS.join(', ')}.`;

const OPTIONS = {
  file: { type: 'string', short: 'f', multiple: true },
  command: { type: 'string', short: 'c', multiple: true },
  search: { type: 'string', short: 's', multiple: true },
  openocd: { type: 'string', default: 'openocd' },
  board: { type: 'string' },
  help: { type: 'boolean', short: 'h' },
} as const;

/** What the model is compared with. */
interface Subject {
  readonly name: string;
  run(program: string, model: Findings): Findings | Promise<Findings>;
}

function subjectOf(adapter: string[], openocd: string, board: string | undefined): Subject {
  if (board !== undefined && adapter.length > 0) {
    throw new KitError('--board runs the kit in the simulator, so it takes no -f, -c or -s');
  }
  if (board !== undefined)
    return { name: 'the other board', run: (each) => runOnModel(each, resolve(board)) };
  if (adapter.length > 0)
    return { name: 'the chip', run: (each) => runOnChip(each, openocd, adapter) };
  return {
    name: 'the ruling',
    run: (_, { results, unwired }) => {
      return { unwired, results: results.map((each) => ({ ...each, found: each.expected })) };
    },
  };
}

async function main(): Promise<number> {
  const { values, positionals, tokens } = parseArgs({
    options: OPTIONS,
    allowPositionals: true,
    tokens: true,
  });
  if (values.help) {
    console.log(USAGE);
    return 0;
  }
  const unknown = positionals.find((name) => !PROGRAMS.includes(name));
  if (unknown !== undefined) throw new KitError(`the kit has no program ${unknown}\n\n${USAGE}`);
  const adapter = tokens.flatMap((token) => {
    const forOpenocd =
      token.kind === 'option' && ['file', 'command', 'search'].includes(token.name);
    return forOpenocd ? [`--${token.name}`, token.value ?? ''] : [];
  });
  const subject = subjectOf(adapter, values.openocd, values.board);

  build();
  const comparisons: Comparison[] = [];
  let failed = false;
  for (const program of positionals.length > 0 ? positionals : PROGRAMS) {
    const model = await runOnModel(program);
    try {
      const comparison = compare(model.results, await subject.run(program, model));
      console.error(
        `${program}: ${comparison.differences.length} of ${model.results.length} differ`,
      );
      comparisons.push(comparison);
    } catch (error) {
      // If the very first fails, the fault is in the set-up. Later ones must not cost the rest.
      if (!(error instanceof KitError) || comparisons.length === 0) throw error;
      console.error(error.message);
      failed = true;
    }
  }
  const all = {
    agreed: comparisons.flatMap((each) => each.agreed),
    differences: comparisons.flatMap((each) => each.differences),
    skipped: comparisons.flatMap((each) => each.skipped),
  };
  console.log(describe(all, subject.name).join('\n'));
  if (failed) throw new KitError('not every program finished, so the list is incomplete');
  return all.differences.length > 0 ? 1 : 0;
}

// npm starts a script in the package's folder, but the user's paths start from their own.
process.chdir(process.env.INIT_CWD ?? '.');
try {
  process.exitCode = await main();
} catch (error) {
  const badFlag = (error as NodeJS.ErrnoException).code?.startsWith('ERR_PARSE_ARGS') === true;
  if (!(error instanceof KitError || error instanceof InputError || badFlag)) throw error;
  console.error((error as Error).message);
  process.exitCode = 2;
}
