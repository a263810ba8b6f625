import type { Chip } from '../chip/chip.js';
import { writeCoreRegister } from '../chip/coresight/core-registers.js';
import type { RegSel } from '../chip/coresight/registers.js';
import { AUTO_BAUD_BYTE } from '../formats/boot-records.js';
import type { ClockEvent } from '../sim/clock.js';
import type { Channel } from '../sim/inputs.js';
import type { Shape, Shapes } from '../sim/shapes.js';
import { textOf } from './terminal-queue.js';
import type { Terminal } from './terminal.js';

/** In r0, this ends an SWD boot. */
const PROBE_IS_DONE = 0xa5;
const R0 = 0 as RegSel;
/**
 * Enough cycles for the ROM to get from reset, or from selecting RXD, to where it waits for its
 * source.
 */
const ROM_READY_CYCLES = 256;

type Task = { source: 'uart'; text: string; baud: number } | { source: 'swd' };

const taskShape = (is: Shapes): Shape =>
  is.either(
    is.record({ source: is.oneOf('swd') }),
    is.record({ source: is.oneOf('uart'), text: is.bytes, baud: is.number(1, 2 ** 32) }),
  );

interface HostState {
  task: Task | null;
  /** Whether the core was out of reset when the probe last polled it. */
  awake: boolean;
  /** Whether records were given to the terminal and the boot has not ended since. */
  sending: boolean;
}

/**
 * The far end of a UART or SWD boot, which acts once the ROM is ready. Over the UART it sends the
 * records at each boot; the probe acts once, since a later boot may find the RAM empty.
 */
export class BootHost {
  private readonly state: HostState;
  private readonly next: ClockEvent;
  private readonly assign: Channel<Task | null>;

  constructor(
    private readonly chip: Chip,
    private readonly terminal: Terminal,
  ) {
    const part = chip.sim.part('boot-host');
    const initial = { task: null, awake: false, sending: false };
    const state = (this.state = part.state<HostState>('state', initial, (is) => ({
      task: is.nullable(taskShape(is)),
    })));
    this.next = part.event('turn', () => this.advance());
    this.assign = part.input('assign', (task) => {
      Object.assign(state, { task, awake: false });
      this.next.after(task?.source === 'swd' ? ROM_READY_CYCLES : Infinity);
    });
    const rxd = chip.pads.function('RXD');
    rxd.switched.on(() => {
      if (state.task?.source !== 'uart' || chip.syscon.ramAtZero) return;
      this.next.after(rxd.selected ? ROM_READY_CYCLES : Infinity);
    });
    chip.resets.beginning.on((source) => {
      // The ROM ends a good boot with a software reset. Any other reset leaves half a file in the
      // queue.
      if (state.sending && source !== 'software') terminal.discard();
      state.sending = state.awake = false;
      if (state.task?.source === 'uart') this.next.cancel();
    });
  }

  serveUart(records: Uint8Array, baud: number): void {
    // The last frame is almost all idle line. It delays other input until the ROM has finished.
    const text = textOf([AUTO_BAUD_BYTE]) + textOf(records) + textOf([0xff]);
    this.assign.send({ source: 'uart', text, baud });
  }

  /** The memories must hold the program already. */
  serveSwd(): void {
    this.assign.send({ source: 'swd' });
  }

  cancel(): void {
    if (this.state.task !== null) this.assign.send(null);
  }

  private advance(): void {
    const { state, chip } = this;
    const { task } = state;
    if (task?.source === 'uart') {
      const line = { baud: task.baud };
      this.terminal.feed(Buffer.from(task.text, 'latin1'), { pace: 'raw', line, ahead: true });
      state.sending = true;
    } else if (state.awake) {
      if (!chip.syscon.ramAtZero) writeCoreRegister(chip.core, R0, PROBE_IS_DONE);
      state.task = null;
    } else {
      state.awake = !chip.resets.held;
      this.next.after(ROM_READY_CYCLES);
    }
  }
}
