// Records a chip as `--vcd` does, and has sigrok-cli decode the file.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Chip } from '../../src/chip/chip.js';
import { Waveforms } from '../../src/trace/waveforms.js';

const PER_SECOND: Record<string, number> = { s: 1, ms: 1e3, us: 1e6, ns: 1e9, ps: 1e12, fs: 1e15 };

/**
 * Decodes the text of a VCD, and gives the annotations without their `uart-1: ` prefix.
 * `decoders` and `annotations` are sigrok-cli's -P and -A. Its time goes by the number of samples,
 * so keep `sampleHz` to about 8 or 16 samples a bit.
 */
export function decodeVcd(vcd: string, decoders: string, annotations: string, sampleHz: number) {
  const [, count, unit] = /\$timescale (\d+) (\w+)/.exec(vcd) ?? [];
  const downsample = Math.max(1, Math.round(PER_SECOND[unit] / Number(count) / sampleHz));
  const folder = mkdtempSync(join(tmpdir(), 'rc10001-sigrok-'));
  try {
    writeFileSync(join(folder, 'chip.vcd'), vcd);
    const input = ['-I', `vcd:downsample=${downsample}`, '-i', 'chip.vcd'];
    const args = [...input, '-P', decoders, '-A', annotations];
    const output = execFileSync('sigrok-cli', args, { cwd: folder, encoding: 'utf8' });
    return output.match(/(?<=^\S+: ).*/gm) ?? [];
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Records from the moment that it is made. */
export class Capture {
  readonly waveforms: Waveforms;
  private readonly chunks: string[] = [];

  constructor(private readonly chip: Chip) {
    this.waveforms = new Waveforms(chip, (text) => this.chunks.push(text));
  }

  /** The file so far. */
  get text() {
    this.waveforms.flush();
    return this.chunks.join('');
  }

  /** Such as `decode('uart:rx=TXD_GPIO2_4:baudrate=9600', 'uart=rx-data', 64)`. */
  decode(decoders: string, annotations: string, cyclesPerSample = 1) {
    return decodeVcd(this.text, decoders, annotations, this.chip.sim.crystalHz / cyclesPerSample);
  }
}
