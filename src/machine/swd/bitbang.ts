import type { Level } from '../../chip/pads/net.js';

/** Every request of OpenOCD's remote_bitbang protocol, and the line ends of one typed by hand. */
const FOREIGN = /[^BbRQ0-7r-uOoc-gZz\r\n]/;

/** What the adapter is wired to. */
export interface Pins {
  /** What the chip drives on SWDIO, if it does. */
  output(): Level | undefined;
  /** A rising edge of SWCLK, with what the adapter drives on SWDIO, if it does. */
  clock(level: Level | undefined): void;
  setReset(asserted: boolean): void;
}

/** The first character that is no request, if there is one. */
export function foreignCharacter(text: string): string | undefined {
  return FOREIGN.exec(text)?.[0];
}

/** The adapter at the far end of remote_bitbang: one character is one request. */
export class Bitbang {
  /** Microseconds of sleep that have been asked for, and not yet taken. */
  sleepOwed = 0;
  quit = false;
  triedJtag = false;
  private swclk = false;
  private swdio: Level = 0;
  private driving = true;

  constructor(private readonly pins: Pins) {}

  /** Gives the answer, which for most requests is empty. */
  perform(request: string): string {
    switch (request) {
      case 'c':
        return String(this.pins.output() ?? this.driven ?? 1);
      case 'R':
        // There is no TDO pin.
        this.triedJtag = true;
        return '1';
      case 'd':
      case 'e':
      case 'f':
      case 'g':
        this.write(request >= 'f', request === 'e' || request === 'g' ? 1 : 0);
        break;
      case 'O':
      case 'o':
        this.driving = request === 'O';
        break;
      case 'r':
      case 's':
      case 't':
      case 'u':
        this.pins.setReset(request === 's' || request === 'u');
        break;
      case 'Z':
      case 'z':
        this.sleepOwed += request === 'Z' ? 1000 : 1;
        break;
      case 'Q':
        this.quit = true;
    }
    return '';
  }

  private get driven(): Level | undefined {
    return this.driving ? this.swdio : undefined;
  }

  private write(swclk: boolean, swdio: Level): void {
    const rises = swclk && !this.swclk;
    this.swclk = swclk;
    this.swdio = swdio;
    if (rises) this.pins.clock(this.driven);
  }
}
