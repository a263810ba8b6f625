import type { Part } from '../../../sim/part.js';
import { type Frame, frameShape } from './frame.js';

export interface TransmitterState {
  fifo: number[];
  frame: Frame | null;
  /** What the frame carries. A LIN break is followed by one high bit, its delimiter. */
  content: number | 'break' | 'delimiter';
  /** Why the frame will not have been seen whole on TXD. */
  spoiled: 'no' | 'cut off' | 'clock';
  /** Once TXEN has been used, data that waits for it is taken to be staged on purpose. */
  everEnabled: boolean;
}

export function declareTransmitterState(part: Part): TransmitterState {
  const initial: TransmitterState = {
    fifo: [],
    frame: null,
    content: 0,
    spoiled: 'no',
    everEnabled: false,
  };
  return part.state('transmitter', initial, (is) => ({
    fifo: is.list(is.word, 64),
    frame: is.nullable(frameShape(is)),
    content: is.either(is.oneOf('break', 'delimiter'), is.word),
    spoiled: is.oneOf('no', 'cut off', 'clock'),
  }));
}
