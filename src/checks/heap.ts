// Follows the allocator's calls to know which bytes of the heap belong to a block.
//
// The first instruction of each of its functions, and each place that one returns to, is never
// vetted, so the core asks here before it runs them. All of a heap is tagged `NoAccess` but for the
// bytes that have been asked for. The allocator's own headers and padding thus lie between blocks as
// red zones, and the firmware's layout and cycles are as they would be without the check. Only the
// outermost call counts, since realloc calls malloc, and while it lasts the tag is ignored.
import { Slot } from '../chip/cpu/registers.js';
import { Control, inEachByte, Tag } from '../chip/cpu/shadow/layout.js';
import { type AddressRange, contains } from '../formats/ranges.js';
import { Emitter } from '../sim/emitter.js';
import { type AllocatorFunction, CALL_KINDS, type CallKind, findAllocators } from './allocators.js';
import { CallSites } from './call-sites.js';
import type { ShadowContext } from './context.js';
import { HeapAreas } from './heap-areas.js';
import { type Block, HeapBlocks } from './heap-blocks.js';

const MAX_CALLS = 256;
/** Runaway firmware may call the allocator with anything in LR. */
const MAX_RETURN_SITES = 1 << 16;

interface Call {
  kind: CallKind;
  /** Which task or handler has made it. */
  caller: number;
  sp: number;
  returnTo: number;
  /** See `CallSites`. */
  site: number;
  pointer: number;
  size: number;
  zeroes: boolean;
}

interface HeapState {
  /** Tells the allocator that this state is about from that of another build. 0 before any call. */
  allocator: number;
  /** Whether every call since a reset has been seen. A snapshot made without checks has not. */
  complete: boolean;
  calls: Call[];
}

/** What the heap needs of the stacks. */
export interface Callers {
  /** A number for the task or handler that is running. */
  readonly current: number;
}

export class Heap {
  readonly blocks: HeapBlocks;
  readonly areas: HeapAreas;
  /** Fires with the block, before its memory is given back. */
  readonly freeing = new Emitter<Block>();
  /** Fires before a call that gives a pointer back has had an effect. A listener may halt the core. */
  readonly givingBack = new Emitter<number>();
  private readonly state: HeapState;
  private functions = new Map<number, AllocatorFunction>();
  private signature = 0;
  private readonly sites: CallSites;
  private readonly returnSites = new Set<number>();

  constructor(
    private readonly context: ShadowContext,
    private readonly callers: Callers,
  ) {
    const { state } = context.chip.sim;
    this.sites = new CallSites(context);
    this.blocks = new HeapBlocks(context);
    this.areas = new HeapAreas(context);
    const initial = { allocator: 0, complete: false, calls: [] };
    this.state = state.declare<HeapState>('checks.heap', initial, (is) => {
      const [pointer, size] = [is.unsigned, is.anyInteger];
      const place = {
        caller: is.anyInteger,
        sp: is.unsigned,
        returnTo: is.unsigned,
        site: is.unsigned,
      };
      const call = { kind: is.oneOf(...CALL_KINDS), ...place, pointer, size, zeroes: is.flag };
      return { calls: is.list(is.record(call), MAX_CALLS) };
    });
    state.restored.on(() => {
      for (const { returnTo } of this.state.calls) this.watchReturn(returnTo);
      this.close();
    });
  }

  /** Whether the state is about the program that is loaded. */
  get tracked(): boolean {
    return this.functions.size > 0 && this.state.allocator === this.signature;
  }

  get complete(): boolean {
    return this.tracked && this.state.complete;
  }

  /** Whether the running task or handler is inside the allocator. */
  get inAllocator(): boolean {
    return this.outerCall() !== undefined;
  }

  areaAt(address: number): AddressRange | undefined {
    return this.tracked ? this.areas.at(address) : undefined;
  }

  liveBlockAt(address: number): Block | undefined {
    const block = this.areaAt(address) && this.blocks.below(address);
    return block?.freedBy === 0 && contains(block, address) ? block : undefined;
  }

  /** Call when the images have changed. */
  update(): void {
    const images = this.context.firmware.images.map(({ image }) => image);
    this.functions = findAllocators(images);
    this.signature = [...this.functions.keys()].reduce(
      (sum, at) => (Math.imul(sum, 31) + at) | 0,
      1,
    );
    this.forgetSites();
  }

  restart(complete: boolean): void {
    const { state, blocks } = this;
    if (state.allocator !== 0) {
      this.areas.clear();
      blocks.clear();
    }
    Object.assign(state, { allocator: 0, complete, calls: [] });
    this.close();
  }

  /** Whether the core must ask before it runs an instruction in the word at an address. */
  watches(word: number): boolean {
    const isWatched = (at: number): boolean => this.functions.has(at) || this.returnSites.has(at);
    return isWatched(word) || isWatched(word + 2);
  }

  /** Before the instruction at an address. It may come again for the same one, after a halt. */
  fetching(address: number): void {
    if (this.returnSites.has(address)) this.leave(address);
    const called = this.functions.get(address);
    // The symbols may be those of another build.
    if (called !== undefined && this.context.firmware.functionAt(address)) this.enter(called);
  }

  /** Lets generated code ignore `NoAccess`, for as long as the same task or handler runs. */
  open(): void {
    this.context.shadow.registers.control[Control.TagMask] = inEachByte(Tag.Writer);
  }

  close(): void {
    this.context.shadow.registers.control[Control.TagMask] = inEachByte(Tag.Writer | Tag.NoAccess);
  }

  private get r(): Int32Array {
    return this.context.chip.core.registers.slots;
  }

  private outerCall(): Call | undefined {
    const { calls } = this.state;
    if (calls.length === 0) return undefined;
    const [caller, sp] = [this.callers.current, this.r[Slot.Sp] >>> 0];
    return calls.find((call) => call.caller === caller && call.sp >= sp);
  }

  private enter({ kind, pointer: pointerIn, size: sizeIn = [], zeroes }: AllocatorFunction): void {
    const { r, state } = this;
    if (kind === 'restart') return this.restart(true);
    const [sp, returnTo] = [r[Slot.Sp] >>> 0, (r[Slot.Lr] & ~1) >>> 0];
    // Only the allocator's own calls of sbrk add to the heap.
    if (this.inAllocator !== (kind === 'grow')) return;
    if (state.calls.some((call) => call.sp === sp && call.returnTo === returnTo)) return;
    const pointer = pointerIn === undefined ? 0 : r[pointerIn] >>> 0;
    const givesBack = pointer !== 0 && (kind === 'free' || kind === 'reallocate');
    if (!this.tracked) this.begin();
    if (givesBack) this.givingBack.emit(pointer);

    const size = sizeIn.reduce(
      (product, at) => product * (kind === 'grow' ? r[at] : r[at] >>> 0),
      1,
    );
    const [caller, site] = [this.callers.current, this.sites.current()];
    // A call that was left by longjmp is over once its frame is.
    state.calls = state.calls
      .filter((call) => call.caller !== caller || call.sp >= sp)
      .slice(1 - MAX_CALLS);
    state.calls.push({
      kind,
      caller,
      sp,
      returnTo,
      site,
      pointer,
      size: Math.min(size, 2 ** 32),
      zeroes: zeroes ?? false,
    });
    if (this.returnSites.size >= MAX_RETURN_SITES) this.forgetSites();
    this.watchReturn(returnTo);
    this.open();
    // Another task may be given the block before this call has returned.
    if (givesBack) this.release(pointer, site);
    if (kind === 'define') this.areas.addRegions(pointer);
  }

  private leave(address: number): void {
    const { r, state } = this;
    const sp = r[Slot.Sp] >>> 0;
    const index = state.calls.findLastIndex((call) => call.returnTo === address && call.sp === sp);
    if (index < 0) return;
    const [{ kind, site, pointer, size, zeroes }] = state.calls.splice(index, 1);
    const result = r[0] >>> 0;
    if (kind === 'grow') {
      if (result !== 0xffff_ffff) this.areas.grow(result, size);
      return;
    }
    this.close();
    const old = pointer === 0 ? undefined : this.blocks.at(pointer);
    const block = { address: result, size, allocatedBy: site, freedBy: 0 };
    if (kind === 'measure' && old?.freedBy === 0) this.allocate({ ...old, size: result }, old.size);
    else if (kind === 'allocate' && result !== 0) this.allocate(block, zeroes ? size : 0);
    else if (kind === 'reallocate' && result !== 0)
      this.allocate(block, pointer === 0 ? 0 : (old?.size ?? size));
    else if (kind === 'reallocate' && size > 0 && old)
      this.allocate({ ...old, freedBy: 0 }, old.size);
  }

  /** The first `kept` bytes are as defined as the allocator has left them. */
  private allocate(block: Block, kept: number): void {
    const { memory } = this.context.shadow;
    this.blocks.add(block);
    this.areas.tag(block, 0);
    memory.forEachPart(block.address + kept, block.size - kept, (cell, length) =>
      memory.fill(cell, length, false),
    );
  }

  private release(pointer: number, freedBy: number): void {
    const block = this.blocks.at(pointer);
    if (block?.freedBy !== 0) return;
    this.freeing.emit(block);
    this.blocks.update({ ...block, freedBy });
    this.areas.tag(block, Tag.NoAccess);
  }

  private begin(): void {
    const { state } = this;
    this.restart(state.complete && state.allocator === 0);
    state.allocator = this.signature;
    if (state.complete) this.areas.addPools();
  }

  private forgetSites(): void {
    this.returnSites.clear();
    this.sites.update();
    for (const { returnTo } of this.state.calls) this.watchReturn(returnTo);
  }

  private watchReturn(address: number): void {
    if (this.returnSites.has(address)) return;
    this.returnSites.add(address);
    this.context.chip.checkPort.unvet(address);
  }
}
