import type { Chip } from '../chip/chip.js';
import type { Shadow } from '../chip/cpu/shadow/shadow.js';
import type { Firmware } from '../program/firmware.js';
import type { CoreRegisters } from '../program/unwind.js';
import type { Findings } from './findings.js';
import type { ProgramMap } from './program-map.js';
import type { RunningCode } from './running-code.js';

/** What every check works with. */
export interface CheckContext {
  readonly chip: Chip;
  readonly firmware: Firmware;
  readonly map: ProgramMap;
  readonly code: RunningCode;
  readonly findings: Findings;
  /** The core's registers as they are now. */
  coreRegisters(this: void): CoreRegisters;
}

export interface ShadowContext extends CheckContext {
  readonly shadow: Shadow;
}
