import {
  type ControlBlock,
  ID_SIZE,
  MAX_CHANNELS,
  type Ring,
} from '../../debug/rtt/control-block.js';
import { DEFAULT_ID, RTT_SYMBOL } from '../../debug/rtt/rtt.js';
import type { RttServers } from '../rtt/servers.js';
import { hex } from '../../formats/hex.js';
import { InputError } from '../../formats/input-error.js';
import { quote } from '../../formats/text.js';
import { parsePort } from '../../host/listen.js';
import { parseValue } from '../../host/words.js';
import { printableName } from '../../formats/printable-name.js';
import {
  controllerWith,
  type MonitorCommand,
  type MonitorContext,
  type MonitorTarget,
} from './command.js';

const MAX_NAME = 32;
const INTERVAL_BITS = 16;

/** OpenOCD's commands, with its replies where clients read them. */
export const RTT_COMMANDS: readonly MonitorCommand[] = [
  {
    name: 'rtt setup',
    usage: 'ADDRESS SIZE [ID...]',
    help: `Say where to look for the RTT control block; its ID is "${DEFAULT_ID}" by default`,
    access: 'controller',
    run([address, size], context, rest) {
      const id = trailingText(rest) ?? DEFAULT_ID;
      if (!/^[ -~]+$/.test(id) || id.length > ID_SIZE)
        throw new InputError(`${quote(id)} is not an ID of 1 to ${ID_SIZE} ASCII characters`);
      const search = { address: parseValue(address), size: parseValue(size), id };
      context.target.rtt.configure({ search, automatic: false });
      return '';
    },
  },
  {
    name: 'rtt start',
    usage: '',
    help: 'Start RTT; the search goes on until the firmware has made its control block',
    access: 'controller',
    run(_, { target: { rtt } }) {
      rtt.followSymbol();
      if (rtt.settings.search === null)
        throw new InputError(`the program has no ${RTT_SYMBOL}; use "monitor rtt setup" first`);
      if (!rtt.settings.started) rtt.configure({ started: true });
      const block = rtt.block();
      return block
        ? `rtt: Control block found at ${hex(block.address)}`
        : 'rtt: No control block yet; will retry as the firmware runs';
    },
  },
  {
    name: 'rtt stop',
    usage: '',
    help: 'Stop RTT, and leave its buffers alone',
    access: 'controller',
    run(_, { target: { rtt } }) {
      rtt.followSymbol();
      rtt.configure({ started: false, automatic: false });
      return '';
    },
  },
  {
    name: 'rtt polling_interval',
    usage: '[MILLISECONDS]',
    help: 'Show or set the simulated time between polls while no data flows',
    access: controllerWith(1),
    run([given], { target: { rtt } }) {
      if (given === undefined) return `${rtt.settings.intervalMs} ms`;
      const intervalMs = parseValue(given, INTERVAL_BITS);
      if (intervalMs === 0) throw new InputError('the interval must be 1 ms or more');
      rtt.configure({ intervalMs });
      return '';
    },
  },
  {
    name: 'rtt channels',
    usage: '',
    help: 'List the RTT channels, with their names, sizes and flags',
    access: 'anyone',
    run(_, { target }) {
      const { up, down } = blockOf(target);
      const list = (rings: readonly Ring[]): string[] =>
        rings.flatMap((ring, index) =>
          ring.size === 0 ? [] : `${index}: ${nameOf(ring, target)} ${ring.size} ${ring.flags}`,
        );
      const counts = `Channels: up=${up.length}, down=${down.length}`;
      return [counts, 'Up-channels:', ...list(up), 'Down-channels:', ...list(down)].join('\n');
    },
  },
  {
    name: 'rtt channellist',
    usage: '',
    help: 'The same as two Tcl lists, up and down',
    access: 'anyone',
    run(_, { target }) {
      const { up, down } = blockOf(target);
      const entry = (ring: Ring): string[] => [
        '    {',
        `        name  ${nameOf(ring, target)}`,
        `        size  0x${ring.size.toString(16)}`,
        `        flags 0x${ring.flags.toString(16)}`,
        '    }',
      ];
      return [up, down]
        .flatMap((rings) => ['{', ...rings.filter(({ size }) => size > 0).flatMap(entry), '}'])
        .join('\n');
    },
  },
  {
    name: 'rtt server start',
    usage: 'PORT CHANNEL [MESSAGE...]',
    help: 'Serve an RTT channel on a TCP port, with a message for each new client',
    access: 'controller',
    run([port, number], context, rest) {
      const channel = parseValue(number);
      if (channel >= MAX_CHANNELS)
        throw new InputError(`RTT channels go from 0 to ${MAX_CHANNELS - 1}`);
      const message = trailingText(rest);
      serversOf(context).startSoon(parsePort(port), channel, message ? `${message}\n` : '');
      return '';
    },
  },
  {
    name: 'rtt server stop',
    usage: 'PORT',
    help: 'Close an RTT port',
    access: 'controller',
    run([port], context) {
      serversOf(context).stop(parsePort(port));
      return '';
    },
  },
];

/** What follows two arguments, without Tcl's quotes or braces. */
function trailingText(args: string): string | undefined {
  return /^\S+\s+\S+\s+(.+)$/s.exec(args)?.[1].replace(/^"(.*)"$|^\{(.*)\}$/s, '$1$2');
}

function blockOf({ rtt }: MonitorTarget): ControlBlock {
  const block = rtt.block();
  if (block !== undefined) return block;
  throw new InputError(
    rtt.settings.started
      ? 'the firmware has not made its RTT control block yet'
      : 'RTT is not started; use "monitor rtt start"',
  );
}

function nameOf({ nameAddress }: Ring, { probe }: MonitorTarget): string {
  return nameAddress === 0 ? '' : printableName(probe.read(nameAddress, MAX_NAME));
}

function serversOf({ rttServers }: MonitorContext): RttServers {
  if (rttServers === undefined) throw new InputError('RTT has TCP ports only in "rc10001 serve"');
  return rttServers;
}
