// npm run bench [-- PART...], where a part is a section or a single workload.
import { cpus } from 'node:os';
import { debugging } from './debugging.js';
import { WORKLOADS } from './firmware.js';
import { timed } from './processes.js';
import { resources } from './resources.js';
import { polling, throughput } from './throughput.js';

const SECTIONS: Record<string, () => Promise<void> | void> = {
  throughput,
  polling,
  debugging,
  resources,
};

const asked = process.argv.slice(2);
const known = [...Object.keys(SECTIONS), ...WORKLOADS];
const unknown = asked.find((part) => !known.includes(part));
if (unknown !== undefined) {
  console.error(`bench: there is no part called "${unknown}"; choose from ${known.join(', ')}`);
  process.exit(2);
}

const qemu = timed('qemu-system-arm', ['--version']).stdout.split(/\s+/)[3];
console.log(`${cpus().length} x ${cpus()[0].model}, Node ${process.version}, QEMU ${qemu}\n`);
const workloads = asked.filter((part) => WORKLOADS.includes(part));
if (workloads.length > 0) await throughput(workloads);
for (const [name, section] of Object.entries(SECTIONS)) {
  if (asked.length === 0 || asked.includes(name)) await section();
}
