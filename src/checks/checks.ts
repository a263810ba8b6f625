import type { Chip } from '../chip/chip.js';
import type { Backtrace } from '../program/backtrace.js';
import type { Firmware } from '../program/firmware.js';
import type { CoreRegisters } from '../program/unwind.js';
import type { CheckName, Exemption } from './check-names.js';
import { takeWarning } from './chip-warnings.js';
import { DefaultHandlers } from './default-handlers.js';
import { Findings } from './findings.js';
import { GuardedStores } from './guarded-stores.js';
import { NullPointers } from './null-pointers.js';
import { ProgramMap } from './program-map.js';
import { RunningCode } from './running-code.js';
import { ShadowChecks } from './shadow-checks.js';

export interface CheckOptions {
  /** Their findings are errors. The chip must have shadow state if `needsShadow` says so. */
  readonly check?: readonly CheckName[];
  readonly exempt?: readonly Exemption[];
}

/** The core as it is now, in the middle of an instruction too. */
interface CoreView {
  backtrace(this: void): Backtrace;
  coreRegisters(this: void): CoreRegisters;
}

/** Sets the checks to work on a chip. Those that cost nothing run always, and warn. */
export function attachChecks(
  chip: Chip,
  firmware: Firmware,
  { backtrace, coreRegisters }: CoreView,
  { check = [], exempt = [] }: CheckOptions,
): Findings {
  const findings = new Findings(chip, firmware, backtrace, check, exempt);
  const map = new ProgramMap(firmware, chip.loadable[0].bank.bytes);
  const context = {
    chip,
    firmware,
    map,
    code: new RunningCode(chip.backdoor),
    findings,
    coreRegisters,
  };
  const nullPointers = new NullPointers(context);
  const parts = [map, new GuardedStores(context, nullPointers), new DefaultHandlers(context)];
  const { shadow } = chip;
  const shadowChecks = shadow && new ShadowChecks({ ...context, shadow }, nullPointers);
  if (shadowChecks) chip.checkPort.instrument(shadowChecks);
  const update = (): void => {
    for (const part of [...parts, shadowChecks]) part?.update();
  };
  firmware.changed.on(update);
  for (const change of [chip.resets.beginning, findings.forgotten]) {
    change.on(() => {
      if (!chip.sim.replaying && map.outdated) update();
    });
  }
  chip.sim.warnings.intercept = (warning) => takeWarning(context, warning);
  return findings;
}
