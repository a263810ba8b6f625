import type { Claim } from '../../pads/net.js';
import type { PortPin } from '../../pads/port-pin.js';
import type { LineSettings } from './frame.js';
import { lineSettingsOf } from './line-settings.js';
import { MCR, type UartValues } from './registers.js';

/** Notes that frames follow each other with no flow control, no LIN and no one looking at TXD. */
export class Stream implements Claim {
  /** The settings of those frames, until `release`. Call that when any setting changes. */
  line: LineSettings | undefined = undefined;

  constructor(
    private readonly values: UartValues,
    private readonly txd: PortPin,
  ) {}

  /** Call this when a data frame that reaches the pin has just followed another. */
  begin(): void {
    const { values, txd } = this;
    if (this.line !== undefined || values.LCTL !== 0 || values.MCR & MCR.CTSEN) return;
    if (!txd.isUnseen) return;
    txd.pad.net.release();
    txd.pad.net.claim = this;
    this.line = lineSettingsOf(values);
  }

  release(): void {
    if (this.line === undefined) return;
    this.line = undefined;
    this.txd.pad.net.claim = undefined;
  }
}
