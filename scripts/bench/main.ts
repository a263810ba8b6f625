// npm run bench [-- PART... FLAG...]. The tables that it prints are those of docs/performance.md.
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { buildBaseline, commandOf } from './baseline.js';
import { checks } from './checks.js';
import { debugging } from './debugging.js';
import { WORKLOADS } from './firmware.js';
import type { Options } from './options.js';
import { timed } from './processes.js';
import { REALTIME, realtime } from './realtime.js';
import { resources } from './resources.js';
import { shortRuns } from './short-runs.js';
import { throughput } from './throughput.js';
import { view } from './view.js';

const SECTIONS: Record<string, (options: Options) => Promise<void>> = {
  realtime,
  throughput,
  short: shortRuns,
  checks,
  debugging,
  resources,
  view,
};
/** It runs every workload twice more, so it is left out unless it is asked for. */
const OPTIONAL = 'view';
const PARTS = [...Object.keys(SECTIONS), ...Object.keys(REALTIME), ...WORKLOADS];

const USAGE = `usage: npm run bench -- [PART...] [FLAG...]
  PART            ${PARTS.join(', ')}
  --baseline DIR  A built tree to compare with. Default: version 0.1.0, built from git
  --seconds N     The CPU time of one measurement. Default: 1
  --brief         Measure a workload on this tree alone, once, and show its image`;

function readArguments(): [string[], Options] {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      baseline: { type: 'string' },
      seconds: { type: 'string', default: '1' },
      brief: { type: 'boolean', default: false },
    },
  });
  const unknown = positionals.find((part) => !PARTS.includes(part));
  if (unknown !== undefined) throw new Error(`there is no part called "${unknown}"`);
  const seconds = Number(values.seconds);
  if (!(seconds > 0)) throw new Error(`--seconds must be above 0, not "${values.seconds}"`);
  let built = values.baseline === undefined ? undefined : commandOf(values.baseline);
  const baseline = (): string => (built ??= commandOf(buildBaseline()));
  return [positionals, { ours: commandOf('.'), baseline, seconds, brief: values.brief }];
}

function readArgumentsOrExit(): [string[], Options] {
  try {
    return readArguments();
  } catch (error) {
    console.error(`bench: ${(error as Error).message}\n${USAGE}`);
    process.exit(2);
  }
}

const [asked, options] = readArgumentsOrExit();
const qemu = timed('qemu-system-arm', ['--version']).stdout.split(/\s+/)[3];
console.log(`${cpus().length} x ${cpus()[0].model}, Node ${process.version}, QEMU ${qemu}`);

const programs = asked.filter((part) => part in REALTIME);
if (programs.length > 0) await realtime(options, programs);
const workloads = asked.filter((part) => WORKLOADS.includes(part));
if (workloads.length > 0) await throughput(options, workloads);
for (const [name, section] of Object.entries(SECTIONS)) {
  if (asked.length === 0 ? name !== OPTIONAL : asked.includes(name)) await section(options);
}
