import { escapeXml, escapeXmlAttribute } from '../../formats/xml.js';
import { printable } from '../connection.js';
import { PacketError, parseBytes, parseNumber, parsePair, split, toHex } from '../fields.js';
import { escapeBinary, PACKET_SIZE } from '../framing.js';
import { memoryMapXml } from '../memory-map.js';
import { targetXml } from '../registers.js';
import { type Handlers, type PacketContext, UNSUPPORTED } from './handler.js';
import { offersBinaryUpload } from './memory.js';
import { REVERSE_FEATURES } from './reverse.js';

/** What qXfer reads, by object and annex. */
const DOCUMENTS = new Map<string, (context: PacketContext) => string>([
  ['features:read:target.xml', targetXml],
  ['memory-map:read:', ({ target }) => memoryMapXml(target.backdoor.regions)],
  ['threads:read:', threadsXml],
]);

const FEATURES = [
  `PacketSize=${PACKET_SIZE.toString(16)}`,
  'qXfer:features:read+',
  'qXfer:memory-map:read+',
  'qXfer:threads:read+',
  'QStartNoAckMode+',
  'QNonStop+',
  'vContSupported+',
  'swbreak+',
  'hwbreak+',
  'ConditionalBreakpoints+',
  'BreakpointCommands+',
];

/** The handshake, and questions about the target. */
export const QUERY_PACKETS: Handlers = {
  qSupported(context, args) {
    context.client.features = new Set(args.split(';'));
    context.log.debug(`the client offers: ${printable(args)}`);
    const offered = [...FEATURES];
    if (context.client.features.has('error-message+')) offered.push('error-message+');
    if (offersBinaryUpload(context)) offered.push('binary-upload+');
    if (context.target.history.limit > 0) offered.push(...REVERSE_FEATURES);
    return offered.join(';');
  },

  QStartNoAckMode({ connection }) {
    connection.acknowledging = false;
    return 'OK';
  },

  qXfer(context, args) {
    const cut = args.lastIndexOf(':');
    const document = DOCUMENTS.get(args.slice(0, cut));
    if (document === undefined && args.startsWith('features:read:'))
      throw new PacketError('there is no such annex');
    if (document === undefined) return UNSUPPORTED;
    const [offset, length] = parsePair(args.slice(cut + 1));
    const bytes = Buffer.from(document(context));
    const end = offset + Math.min(length, PACKET_SIZE / 2);
    return (end < bytes.length ? 'm' : 'l') + escapeBinary(bytes.subarray(offset, end));
  },

  /** Each packet but the first answers one question, and the reply asks the next. */
  qSymbol({ symbols }, args) {
    const [address, hexName] = split(args, ':');
    const name = parseBytes(hexName).toString();
    const next = symbols.answer(name, address === '' ? undefined : parseNumber(address));
    return next === undefined ? 'OK' : `qSymbol:${toHex(next)}`;
  },

  qRcmd: (context, args) => context.runMonitorCommand(parseBytes(args).toString()),
};

function threadsXml({ threads, client: { program } }: PacketContext): string {
  const listed = (program === 'none' ? [] : threads.all).map(({ id, name, details = '' }) => {
    const named = name === undefined ? '' : ` name="${escapeXmlAttribute(name)}"`;
    return `<thread id="${id.toString(16)}"${named}>${escapeXml(details)}</thread>`;
  });
  return `<?xml version="1.0"?><threads>${listed.join('')}</threads>`;
}
