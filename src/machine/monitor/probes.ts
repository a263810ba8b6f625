// What the start-up scripts for other probes ask for: those of OpenOCD, J-Link, pyOCD and Black
// Magic. Nothing that writes a program, such as `flash write_image`, may be accepted and ignored.
import { InputError } from '../../formats/input-error.js';
import { parseValue } from '../../host/words.js';
import type { MonitorCommand, MonitorContext } from './command.js';

/** Settings of a probe, its cable or its flash programmer. */
export const PROBE_SETTINGS = [
  ...['init', 'adapter speed', 'adapter_khz', 'reset_config', 'cortex_m reset_config', 'poll'],
  ...['targets', 'gdb_breakpoint_override', 'gdb_sync', 'flash probe'],
  ...['device', 'interface', 'endian little', 'flash device', 'flash download'],
  ...[
    'flash breakpoints',
    'clrbp',
    'semihosting ioclient',
    'swo disabletarget',
    'swo enabletarget',
  ],
  ...['swdp_scan', 'swd_scan', 'auto_scan', 'tpwr', 'connect_rst', 'connect_srst'],
];

/** Each name, with the command that it stands for. */
export const SYNONYMS: Readonly<Record<string, string>> = {
  go: 'resume',
  regs: 'reg',
  semihosting: 'arm semihosting',
  soft_reset_halt: 'reset',
  jtag_reset: 'reset',
};

/** In milliseconds. The server answers no other client meanwhile. */
const LONGEST_WAIT = 10_000;
const USUAL_WAIT = '5000';

/** `help` leaves these out. `own` are the commands that the synonyms stand for. */
export function probeCommands(own: readonly MonitorCommand[]): MonitorCommand[] {
  return [
    ...PROBE_SETTINGS.map(ignored),
    ...Object.entries(SYNONYMS).flatMap(([name, meant]) =>
      own.filter((command) => command.name === meant).map((command) => ({ ...command, name })),
    ),
    {
      name: 'sleep',
      usage: 'MILLISECONDS',
      help: 'Let simulated time pass, if the core is running',
      access: 'controller',
      run([milliseconds], context) {
        waitForHalt(milliseconds, context);
        return '';
      },
    },
    ...['wait_halt', 'waithalt'].map((name): MonitorCommand => ({
      name,
      usage: '[MILLISECONDS]',
      help: 'Wait until the core halts',
      access: 'controller',
      run([milliseconds = USUAL_WAIT], context) {
        if (waitForHalt(milliseconds, context)) return '';
        throw new InputError(`the core has not halted within ${milliseconds} ms`);
      },
    })),
  ];
}

/** J-Link has `reg NAME = VALUE` and `memU32 ADDRESS [= VALUE]`. */
export function inOpenOcdForm(line: string): string {
  const letters = { 8: 'b', 16: 'h', 32: 'w' };
  const verb = line.includes('=') ? 'mw' : 'md';
  return line
    .replace(/^((?:reg|memu\d+)\s+\w+)\s*=\s*/i, '$1 ')
    .replace(/^memu(8|16|32)\b/i, (_, bits: keyof typeof letters) => verb + letters[bits]);
}

function ignored(name: string): MonitorCommand {
  const run = (): string => `"${name}" is for a probe, and has no effect here.`;
  return { name, usage: '[...]', help: 'Accepted, and ignored', access: 'anyone', run };
}

/** Runs a running core for a simulated time. True if it is halted by then. */
function waitForHalt(milliseconds: string, { target, pacer }: MonitorContext): boolean {
  const time = parseValue(milliseconds);
  if (time > LONGEST_WAIT) throw new InputError(`a wait may last up to ${LONGEST_WAIT} ms`);
  const end = target.now + Math.ceil((time * target.frequency) / 1000);
  const { control } = target;
  while (control.running && control.state !== 'awaiting-input' && target.now < end)
    pacer.advance(end);
  return !control.running;
}
