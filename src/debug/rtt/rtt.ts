import type { Channel } from '../../sim/inputs.js';
import type { Emitter } from '../../sim/emitter.js';
import type { Simulation } from '../../sim/simulation.js';
import type { Firmware } from '../../program/firmware.js';
import type { DebugAccess } from '../probe.js';
import type { RunControl } from '../run-control.js';
import type { Semihosting } from '../semihosting/semihosting.js';
import {
  blockAt,
  type ControlBlock,
  findBlock,
  ID_SIZE,
  Ram,
  type Ring,
  type Search,
} from './control-block.js';
import { PollTimer } from './poll-timer.js';

export const DEFAULT_ID = 'SEGGER RTT';
export const RTT_SYMBOL = '_SEGGER_RTT';
/** Cycles between polls while data flows. The gap doubles after each poll that finds none. */
const SHORTEST_GAP = 256;
/** A scan of a wide range is repeated less often, so that it costs little. */
const SCANNED_PER_CYCLE = 8;
/** How much input may wait for each down buffer. */
const QUEUE_LIMIT = 1 << 16;

export interface Settings {
  search: Search | null;
  /** Where other images, such as a boot loader, have control blocks of their own. */
  others: number[];
  started: boolean;
  /** Whether the search follows the program's symbol. */
  automatic: boolean;
  /** Between polls while no data flows, in simulated time. */
  intervalMs: number;
}

interface State extends Settings {
  /** Where the block in use was at the latest poll. */
  found: number | null;
  /** Polls fall on multiples of `gap`, counted from the latest reset. */
  origin: number;
  gap: number;
  /** By channel, one character to a byte. */
  queued: Partial<Record<number, string>>;
}

interface RttData {
  readonly channel: number;
  readonly bytes: Uint8Array;
}

/**
 * The host's side of SEGGER RTT. It starts by itself for a program that has the usual symbol.
 *
 * Polls are part of the simulation, and so are repeated exactly. A halt only looks ahead at what
 * the next poll will take, so that halts do not change the course of a run.
 */
export class Rtt {
  /** What the firmware writes to any up buffer, once, and never while replaying. */
  readonly received: Emitter<RttData>;
  /** The same for channel 0 alone, which is the firmware's terminal. */
  readonly output: Emitter<Uint8Array>;
  /** Fires in mid-run, when input has gone into a down buffer and there is room for more. */
  readonly drained: Emitter;

  private clientAddress: number | undefined;
  private readonly sim: Simulation;
  private readonly state: State;
  private readonly changes: Channel<Partial<Settings>>;
  private readonly sends: Channel<{ channel: number; text: string }>;
  /** By an up buffer's key, the bytes that have been passed on but are still in their buffer. */
  private readonly shown = new Map<string, Buffer>();

  constructor(
    private readonly chip: DebugAccess,
    control: Pick<RunControl, 'resuming' | 'stopped'>,
    semihosting: Pick<Semihosting, 'output'>,
    private readonly firmware: Firmware,
  ) {
    const sim = (this.sim = chip.sim);
    this.received = sim.liveEmitter();
    this.output = sim.liveEmitter();
    this.drained = sim.liveEmitter();
    const part = sim.part('rtt');
    const initial: State = {
      search: null,
      others: [],
      started: false,
      automatic: true,
      intervalMs: 1,
      found: null,
      origin: 0,
      gap: SHORTEST_GAP,
      queued: {},
    };
    const state = (this.state = part.state('state', initial, (is) => ({
      search: is.nullable(
        is.record({ address: is.word, size: is.integer(0, 2 ** 32), id: is.text(/^[ -~]{1,16}$/) }),
      ),
      others: is.list(is.word),
      intervalMs: is.integer(1, 2 ** 40),
      found: is.nullable(is.word),
      origin: is.past,
      gap: is.integer(1, 2 ** 40),
      queued: is.dictionary(is.bytes, /^\d{1,2}$/),
    })));
    this.changes = part.input('configure', (settings) => {
      Object.assign(state, settings, { found: null, gap: SHORTEST_GAP });
    });
    this.sends = part.input('send', ({ channel, text }) => {
      state.queued[channel] = (state.queued[channel] ?? '') + text;
      state.gap = SHORTEST_GAP;
    });
    const timer = new PollTimer(chip, {
      nextAfter: (time) =>
        state.started ? time + state.gap - ((time - state.origin) % state.gap) : Infinity,
      poll: () => this.poll(),
    });

    chip.backdoor.resets.beginning.on(() => {
      // The start-up code is about to clear the firmware's last words.
      this.collect(this.blocks());
      Object.assign(state, { origin: sim.now, gap: SHORTEST_GAP });
      timer.restart();
    });
    control.resuming.on(() => {
      this.followSymbol();
      timer.restart();
    });
    control.stopped.on(() => this.flush());
    // This keeps a shared console in order, but is not worth a scan at every call.
    semihosting.output.on(() => {
      if (state.found !== null || state.search?.size === ID_SIZE) this.flush();
    });
    // Whatever a moment of the past holds was passed on when that moment was new.
    const skipUnread = (): void => {
      if (sim.replaying) return;
      this.shown.clear();
      for (const { key, ring } of upBuffers(this.blocks())) this.shown.set(key, ring.unread());
    };
    part.onRestore(skipUnread);
    sim.replayingChanged.on(skipUnread);
  }

  get settings(): Readonly<Settings> {
    return this.state;
  }

  /** An input: call it only between runs. */
  configure(settings: Partial<Settings>): void {
    this.changes.send(settings);
  }

  /** Takes a client's word for where the symbol is, in case the server's own images lack it. */
  useSymbolAt(address: number | undefined): void {
    this.clientAddress = address;
  }

  /** Looks where the program's symbol is, unless told otherwise. Every resume does this. */
  followSymbol(): void {
    const { automatic, search, others } = this.state;
    if (!automatic || this.sim.replaying) return;
    const own = this.firmware.lookupAll(RTT_SYMBOL).map(({ address }) => address);
    const address = own.pop() ?? this.clientAddress;
    if (address === undefined || (address === search?.address && `${own}` === `${others}`)) return;
    const wanted = { address, size: ID_SIZE, id: DEFAULT_ID };
    this.configure({ search: wanted, others: own, started: true });
  }

  /** The control block that input goes to, if RTT is started and the firmware has made one. */
  block(): ControlBlock | undefined {
    const blocks = this.blocks();
    return blocks.find(({ address }) => address === this.state.found) ?? blocks.at(-1);
  }

  /** How much `send` takes now. None while replaying, when an input would drop the future. */
  room(channel: number): number {
    return this.sim.replaying ? 0 : QUEUE_LIMIT - (this.state.queued[channel]?.length ?? 0);
  }

  /** Queues bytes for a down buffer, and says how many it took. Call it only between runs. */
  send(channel: number, bytes: Uint8Array): number {
    const text = Buffer.from(bytes.subarray(0, this.room(channel))).toString('latin1');
    if (text !== '') this.sends.send({ channel, text });
    return text.length;
  }

  /** Passes on all that the firmware has written so far, and leaves the chip as it is. */
  flush(): void {
    if (this.sim.replaying) return;
    for (const buffer of upBuffers(this.blocks())) {
      const unread = buffer.ring.unread();
      this.show(buffer, unread);
      this.shown.set(buffer.key, unread);
    }
  }

  /** Every control block that the firmware has made, in the order of the images. */
  private blocks(): ControlBlock[] {
    const { started, search, others, automatic, found } = this.state;
    if (!started || search === null) return [];
    const ram = new Ram(this.chip.backdoor.regions);
    const at = (address: number): ControlBlock | undefined => blockAt(ram, address, search.id);
    const earlier = automatic ? others.filter((address) => address !== search.address) : [];
    const known = found === null || earlier.includes(found) ? undefined : at(found);
    return [...earlier.map(at), known ?? findBlock(ram, search)].flatMap((block) => block ?? []);
  }

  private poll(): boolean {
    const { state } = this;
    const blocks = this.blocks();
    const writer = this.collect(blocks);
    // The program that has written last is the one that is running.
    const block = writer ?? blocks.find(({ address }) => address === state.found) ?? blocks.at(-1);
    state.found = block?.address ?? null;
    const moved = this.deliver(block) || writer !== undefined;

    const interval = (state.intervalMs * this.sim.crystalHz) / 1000;
    const scan = block === undefined ? this.scanSize() / SCANNED_PER_CYCLE : 0;
    const longest = Math.ceil(Math.max(interval, scan, SHORTEST_GAP));
    state.gap = moved ? SHORTEST_GAP : Math.min(state.gap * 2, longest);
    return !moved && state.gap === longest;
  }

  private scanSize(): number {
    const { search } = this.state;
    const parts = search && new Ram(this.chip.backdoor.regions).within(search.address, search.size);
    return parts?.reduce((sum, { length }) => sum + length, 0) ?? 0;
  }

  /** Takes all that has been written, and gives the last block that had any. */
  private collect(blocks: readonly ControlBlock[]): ControlBlock | undefined {
    let writer: ControlBlock | undefined;
    for (const buffer of upBuffers(blocks)) {
      const unread = buffer.ring.unread();
      if (unread.length === 0) continue;
      buffer.ring.markRead();
      this.show(buffer, unread);
      writer = buffer.block;
    }
    this.shown.clear();
    return writer;
  }

  private deliver(block: ControlBlock | undefined): boolean {
    const { queued } = this.state;
    let moved = false;
    block?.down.forEach((ring, channel) => {
      const text = queued[channel];
      if (!text) return;
      const count = ring.put(Buffer.from(text.slice(0, ring.size), 'latin1'));
      queued[channel] = text.slice(count);
      moved ||= count > 0;
    });
    if (moved) this.drained.emit();
    return moved;
  }

  private show({ channel, key }: UpBuffer, unread: Buffer): void {
    const shown = this.shown.get(key);
    const bytes = shown?.equals(unread.subarray(0, shown.length))
      ? unread.subarray(shown.length)
      : unread;
    if (bytes.length === 0) return;
    this.received.emit({ channel, bytes });
    if (channel === 0) this.output.emit(bytes);
  }
}

interface UpBuffer {
  readonly block: ControlBlock;
  readonly channel: number;
  readonly ring: Ring;
  readonly key: string;
}

function upBuffers(blocks: readonly ControlBlock[]): UpBuffer[] {
  return blocks.flatMap((block) =>
    block.up.map((ring, channel) => ({ block, channel, ring, key: `${block.address}/${channel}` })),
  );
}
