import { InputError } from '../formats/input-error.js';
import { parseSpeed } from '../host/words.js';
import type { Machine } from '../machine/machine.js';
import { Backlog } from './backlog.js';
import { Capture } from './capture.js';
import { Controls } from './controls.js';
import { coreState } from './core-state.js';
import { PinInputs } from './pin-inputs.js';
import { Pins } from './pins.js';
import type { CoreState, LoggedNotice, Request } from './protocol.js';

const MAX_NOTICES = 100;
const MAX_NOTICE_LENGTH = 4096;
const SPEED_INTERVAL_MS = 1000;

/** The requests that act on the machine, and not on one page's choice of what to see. */
export type Action = Exclude<Request, { type: 'ready' | 'window' | 'watch' | 'find-edge' }>;

/** Whoever makes a request. */
export interface Requester {
  tell(message: string | undefined): void;
}

/** All that the pages of one machine share: what is recorded for them, and what they may do. */
export class Dashboard {
  readonly capture: Capture;
  readonly pins: Pins;
  readonly controls: Controls;
  readonly inputs: PinInputs;
  readonly uart = new Backlog();
  readonly console = new Backlog();
  notices: readonly LoggedNotice[] = [];
  /** Goes up whenever there may be something new to show. */
  version = 0;
  private lastEarlierNotice = 0;
  private readonly removers: (() => void)[];
  private speed: { wall: number; cycle: number; measured?: number } | undefined;

  constructor(readonly machine: Machine) {
    const { target, pacer } = machine;
    const { board, control, history } = target;
    this.capture = new Capture(machine);
    this.pins = new Pins(board, this.capture.pins);
    this.controls = new Controls(machine, this.capture);
    this.inputs = new PinInputs(board);
    this.pins.review();
    const changed = (): unknown => this.version++;
    this.removers = [
      machine.uart.added.on((bytes) => this.uart.add(bytes)),
      machine.console.added.on((bytes) => this.console.add(bytes)),
      machine.notices.on(({ level, text }) => {
        const id = (this.notices.at(-1)?.id ?? 0) + 1;
        const notice = { id, level, text: text.slice(0, MAX_NOTICE_LENGTH), time: target.now };
        this.notices = [...this.notices.slice(1 - MAX_NOTICES), notice];
      }),
      target.firmware.loaded.on(() => {
        this.pins.forgetUse();
        this.lastEarlierNotice = this.notices.at(-1)?.id ?? 0;
      }),
      history.rewritten.on(() => this.inputs.forgetFuture()),
      control.resuming.on(() => (this.speed = undefined)),
      pacer.advanced.on(changed),
      control.stopped.on(changed),
      board.chip.sim.inputs.applied.on(changed),
    ];
  }

  get core(): CoreState {
    const { machine, lastEarlierNotice } = this;
    return { ...coreState(machine.target), measuredSpeed: this.measureSpeed(), lastEarlierNotice };
  }

  /** A refusal is an InputError. */
  act(action: Action, requester: Requester): void {
    const { controls, inputs, machine } = this;
    this.version++;
    switch (action.type) {
      case 'run':
        return controls.run();
      case 'pause':
        return controls.pause();
      case 'go-to':
        return controls.goTo(action.time);
      case 'fill':
        return controls.fill(action.from, action.to, (message) => requester.tell(message));
      case 'speed':
        machine.pacer.speed = parseSpeed(String(action.speed));
        this.speed = undefined;
        return;
      case 'press':
        if (!action.down) return inputs.release(requester, action.pin);
        this.refuseInReplay();
        return inputs.press(action.pin, requester);
      case 'drive':
        this.refuseInReplay();
        return inputs.drive(action.pin, action.level);
      case 'type':
        this.refuseInReplay();
        return machine.target.board.stimulate({ action: 'uart', bytes: action.bytes });
    }
  }

  close(): void {
    for (const remove of this.removers) remove();
    this.controls.close();
    this.capture.close();
  }

  /** An input would make some moment on the way the present. */
  private refuseInReplay(): void {
    if (this.machine.target.control.state === 'replaying')
      throw new InputError('the chip is replaying its past; try again when it has arrived');
  }

  private measureSpeed(): number | undefined {
    const { now: cycle, frequency } = this.machine.target;
    const wall = performance.now();
    if (this.controls.status.state !== 'running') return (this.speed = undefined);
    const last = (this.speed ??= { wall, cycle });
    if (wall - last.wall < SPEED_INTERVAL_MS) return last.measured;
    const measured = (cycle - last.cycle) / frequency / ((wall - last.wall) / 1000);
    this.speed = { wall, cycle, measured };
    return measured;
  }
}
