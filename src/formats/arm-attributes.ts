import { ByteReader } from './byte-reader.js';
import { InputError } from './input-error.js';

const FORMAT_VERSION = 0x41;
const TAG_FILE = 1;
const TAG_CPU_RAW_NAME = 4;
const TAG_CPU_NAME = 5;
const TAG_CPU_ARCH = 6;
const TAG_CPU_ARCH_PROFILE = 7;
const TAG_ARM_ISA_USE = 8;
const TAG_COMPATIBILITY = 32;

const ARCH_V7 = 10;
const ARCH_V6_M = 11;
const ARCH_V6S_M = 12;
const PROFILE_M = 0x4d;

const M_PROFILE_NAMES: Readonly<Record<number, string>> = {
  10: 'ARMv7-M (Cortex-M3)',
  13: 'ARMv7E-M (Cortex-M4 or M7)',
  16: 'ARMv8-M Baseline (Cortex-M23)',
  17: 'ARMv8-M Mainline (Cortex-M33)',
  21: 'ARMv8.1-M (Cortex-M55 or M85)',
};

/** What an .ARM.attributes section shows to be wrong for a Cortex-M0. Such an image may still run. */
export function architectureWarnings(section: Uint8Array): string[] {
  const target = foreignTarget(readAttributes(section));
  if (target === undefined) return [];
  return [
    `it was built for ${target}, and any instruction that a Cortex-M0 lacks will take a HardFault; ` +
      'compile and link with -mcpu=cortex-m0 -mthumb',
  ];
}

function foreignTarget(tags: Map<number, number>): string | undefined {
  const architecture = tags.get(TAG_CPU_ARCH) ?? 0;
  const profile = tags.get(TAG_CPU_ARCH_PROFILE);
  if (architecture === ARCH_V6_M || architecture === ARCH_V6S_M) return undefined;
  if (profile === PROFILE_M) return M_PROFILE_NAMES[architecture] ?? 'a later Cortex-M';
  if (tags.get(TAG_ARM_ISA_USE)) return 'a core with Arm state';
  // Thumb code for the architectures before ARMv7 uses what a Cortex-M0 has.
  return architecture >= ARCH_V7 ? 'ARMv7 or later' : undefined;
}

/** The attributes that name the core. They are advice, so damage just ends the list. */
function readAttributes(section: Uint8Array): Map<number, number> {
  const tags = new Map<number, number>();
  try {
    const reader = new ByteReader(section, '.ARM.attributes');
    if (reader.u8() !== FORMAT_VERSION) return tags;
    while (reader.remaining > 0) {
      const vendor = reader.take(reader.u32() - 4);
      if (vendor.string() !== 'aeabi' || vendor.u8() !== TAG_FILE) continue;
      const list = vendor.take(vendor.u32() - 5);
      while (list.remaining > 0) {
        const tag = list.uleb128();
        if (tag === TAG_COMPATIBILITY) list.uleb128();
        if (holdsText(tag)) list.string();
        else if (tag > TAG_ARM_ISA_USE) list.uleb128();
        else tags.set(tag, list.uleb128());
      }
    }
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
  return tags;
}

function holdsText(tag: number): boolean {
  if (tag > TAG_COMPATIBILITY) return tag % 2 === 1;
  return tag === TAG_CPU_RAW_NAME || tag === TAG_CPU_NAME || tag === TAG_COMPATIBILITY;
}
