import { DEFAULT_ID } from '../../debug/rtt/rtt.js';
import { RttServers } from '../../debug/rtt/servers.js';
import { InputError } from '../../formats/input-error.js';
import { quote } from '../../formats/text.js';
import { holdForFirstInput } from '../../host/inlet.js';
import { parsePort } from '../../host/listen.js';
import { flag, valued } from '../command.js';
import { hostOf } from '../flags.js';
import type { Machine } from '../machine.js';
import type { Feature } from './feature.js';

const ALL_MEMORY = { address: 0, size: 2 ** 32, id: DEFAULT_ID };

export const RTT: Feature = {
  flags: {
    rtt: valued(
      'END',
      'The far end of RTT channel 0: stdout, stdio, tcp:PORT or none',
      'stdout, if the image has _SEGGER_RTT',
    ),
  },
  async attach(values, machine, log) {
    const { target, pacer, output, onClose } = machine;
    const { rtt } = target;
    const end = flag(values, 'rtt', parseEnd);
    const servers = (rtt.servers = new RttServers(target, {
      host: hostOf(values),
      pacer,
      listening: ({ channel, port }) =>
        log.announce(`RTT channel ${channel} is on TCP port ${port}`, { rttPort: port }),
      failed: (message) => log.write('error', message),
    }));
    onClose(() => {
      rtt.flush();
      output.flush();
      servers.close();
    });

    if (typeof end === 'number') await servers.start(end, 0);
    else rtt.output.on((bytes) => output.write(bytes));
    if (end === undefined) return;
    if (end === 'none') return rtt.configure({ automatic: false, started: false });
    rtt.followSymbol();
    if (!rtt.settings.started) rtt.configure({ search: ALL_MEMORY, started: true });
    if (end === 'stdio') await feedStdin(machine);
  },
};

/** A number is a TCP port. */
function parseEnd(given: string): 'stdout' | 'stdio' | 'none' | number {
  if (given === 'stdout' || given === 'stdio' || given === 'none') return given;
  if (given.startsWith('tcp:')) return parsePort(given.slice('tcp:'.length));
  throw new InputError(`${quote(given)} is not one of: stdout, stdio, tcp:PORT, none`);
}

/** Time stands still meanwhile, so that piped input arrives at the same cycle in every run. */
async function feedStdin({ target, pacer, input }: Machine): Promise<void> {
  const { feedChannel } = await import('../../debug/rtt/links.js');
  feedChannel(target, pacer, 0, input);
  holdForFirstInput(input, pacer.hold());
}
