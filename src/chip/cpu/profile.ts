const SIZE = 1 << 16;
const MAX_JUMPS = 4096;
const MAX_TARGETS = 256;

export function profileIndex(address: number): number {
  return (address >> 1) & (SIZE - 1);
}

/**
 * What the interpreter has seen, for the translator to go by. Addresses share entries, which can
 * cost speed but never changes a result.
 */
export class Profile {
  /** How often a loop, call or return has arrived at an address. */
  readonly heat = new Uint16Array(SIZE);
  /** For each load or store, a bit for each bank that it has reached; bit 0 for anything else. */
  readonly banks = new Uint16Array(SIZE);
  /** Where each write to PC has gone: the cases of a `switch`. */
  readonly jumpTargets = new Map<number, Set<number>>();

  /** The heat at which code is worth translating. Tests lower it. */
  hot = 1000;

  /** A number that changes whenever more is learnt about an instruction. */
  summaryOf(address: number): number {
    return this.banks[profileIndex(address)] + (this.jumpTargets.get(address)?.size ?? 0) * SIZE;
  }

  noteJump(address: number, target: number): void {
    let targets = this.jumpTargets.get(address);
    if (targets === undefined) {
      if (this.jumpTargets.size >= MAX_JUMPS) this.jumpTargets.clear();
      this.jumpTargets.set(address, (targets = new Set()));
    }
    if (targets.size < MAX_TARGETS) targets.add(target);
  }
}
