// Reads external bus cycles out of a VCD, as a logic analyser would. It knows only the manual's
// figures 59 to 64, and imports nothing from the model.

export interface Decoded {
  /** In the file's units: the rising edge of ECLK in the address cycle. */
  time: number;
  kind: 'read' | 'write' | 'configure';
  /** The chip selects that are low, such as `AB`. */
  selects: string;
  address: number;
  /** ECRE. */
  status: boolean;
  waits: number;
  /** By byte of the word. A byte that is not written is absent. */
  bytes: { lane: number; value: number; parity: number }[];
}

/** The value of each pin, by its function's name. */
export type Sample = Record<string, string> & { time: string };

/** Calls back with the pins before and after each time in the file. */
function walk(vcd: string, visit: (before: Sample, after: Sample) => void) {
  const names = new Map<string, string>();
  for (const [, id, name] of vcd.matchAll(/\$var wire 1 (\S+) (E\w+)_GPIO/g)) names.set(id, name);
  let before: Sample | undefined;
  for (const step of vcd.split('\n#').slice(1)) {
    const [time, ...lines] = step.split('\n');
    const after: Sample = { ...before, time };
    const moved = new Set<string>();
    for (const line of lines) {
      const name = /^[01xz]/.test(line) ? names.get(line.slice(1)) : undefined;
      if (name === undefined) continue;
      if (moved.has(name) && before) throw new Error(`${name} has a pulse of no width at ${time}`);
      moved.add(name);
      after[name] = line[0];
    }
    if (before) visit(before, after);
    before = after;
  }
}

/** The pins at each rising edge of ECLK. None of the chip's outputs may change at that edge. */
export function samplesOf(vcd: string): Sample[] {
  const samples: Sample[] = [];
  walk(vcd, (before, after) => {
    if (before.ECLK !== '0' || after.ECLK !== '1') return;
    const moved = Object.keys(after).find(
      (pin) => /^E(?!CLK)/.test(pin) && after[pin] !== before[pin],
    );
    if (moved) throw new Error(`${moved} changes with the clock at ${after.time}`);
    samples.push(after);
  });
  return samples;
}

export function bitsOf(sample: Sample, prefix: string, first: number, count: number): number {
  let value = 0;
  for (let bit = count - 1; bit >= 0; bit--) {
    const level = sample[`${prefix}${first + bit}`];
    if (level !== '0' && level !== '1') {
      throw new Error(`${prefix}${first + bit} is ${level} at ${sample.time}`);
    }
    value = value * 2 + Number(level);
  }
  return value;
}

const selectsOf = (sample: Sample) => {
  return ['A', 'B', 'C', 'D'].filter((select) => sample[`ECS${select}n`] === '0').join('');
};

/** An access that the file's end cuts short is left out. */
export function decodeBus(vcd: string, width: 8 | 32): Decoded[] {
  const samples = samplesOf(vcd);
  const accesses: Decoded[] = [];
  for (let at = 0; at < samples.length; at++) {
    const first = samples[at];
    const selects = selectsOf(first);
    if (first.EADVn !== '0') {
      if (selects !== '') throw new Error(`a data cycle has no address at ${first.time}`);
      continue;
    }
    if (first.EOEn !== '1') throw new Error(`EOEn is low in the address cycle at ${first.time}`);
    const [write, status] = [first.EWEn === '0', first.ECRE === '1'];
    const kind = write ? (status ? 'configure' : 'write') : 'read';
    const address = bitsOf(first, 'EADQ', 0, 32);
    const time = Number(first.time);
    const access: Decoded = { time, kind, selects, address, status, waits: 0, bytes: [] };
    for (let beat = 0; kind !== 'configure' && beat < 32 / width;) {
      const sample = samples.at(++at);
      if (sample === undefined) return accesses;
      const strobes = `${sample.EADVn}${sample.EOEn}${sample.EWEn}${selectsOf(sample)}`;
      if (strobes !== `1${write ? '10' : '01'}${selects}`) {
        throw new Error(`a data cycle has the strobes ${strobes} at ${sample.time}`);
      }
      if (sample.EWAIT !== '1') {
        access.waits++;
        continue;
      }
      for (let lane = 0; lane < width / 8; lane++) {
        if (write && sample[`EBW${lane}n`] !== '0') continue;
        const [value, parity] = [
          bitsOf(sample, 'EADQ', lane * 8, 8),
          bitsOf(sample, 'EPDQ', lane, 1),
        ];
        access.bytes.push({ lane: beat + lane, value, parity });
      }
      beat++;
    }
    accesses.push(access);
  }
  return accesses;
}
