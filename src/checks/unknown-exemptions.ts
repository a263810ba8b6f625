import { suggestion } from '../board/names.js';
import type { Chip } from '../chip/chip.js';
import { exceptionName, FIRST_IRQ, IRQ_NAMES } from '../chip/system/exception-numbers.js';
import { quote } from '../formats/text.js';
import type { DebugInfo } from '../program/debug-info.js';
import type { Firmware } from '../program/firmware.js';
import type { Exemption } from './check-names.js';

/** Warns of each exemption that names nothing in the program, once until a build has the name. */
export function warnOfUnknownExemptions(
  chip: Chip,
  firmware: Firmware,
  exemptions: readonly Exemption[],
  warn: (text: string) => void,
): void {
  const ofChip = [
    ...chip.registerFiles.keys(),
    ...Array.from({ length: FIRST_IRQ + IRQ_NAMES.length }, (_, number) => exceptionName(number)),
  ];
  const names = [...new Set(exemptions.map(({ name }) => name))];
  let reported: readonly string[] = [];
  firmware.changed.on(() => {
    if (firmware.extent.length === 0) return;
    const infos = firmware.images.map(({ image }) => firmware.debugInfoOf(image));
    const unknown = names.filter(
      (name) => !ofChip.includes(name.split(' ')[0]) && !infos.some((info) => hasName(info, name)),
    );
    for (const name of unknown.filter((each) => !reported.includes(each))) {
      const functions = infos.flatMap(({ symbols }) => symbols.functions.map(({ name }) => name));
      const otherwise =
        infos.length === 0
          ? 'name its ELF file with --symbols'
          : 'check its spelling, and build with -g';
      const help = suggestion(name, [...ofChip, ...functions], otherwise);
      warn(
        `${quote(name)} is exempt, but no function, variable or peripheral has that name; ${help}`,
      );
    }
    reported = unknown;
  });
}

function hasName(info: DebugInfo, name: string): boolean {
  const { symbols, dwarf } = info;
  // A member, an element or parameters may follow.
  const [whole] = name.split(/(?<=\w)[(.[]/);
  return (
    symbols.lookup(whole) !== undefined ||
    symbols.functions.some(({ sourceName }) => sourceName.split(/(?<=\w)[(.]/)[0] === whole) ||
    info.attempt(() => dwarf.hasName(whole.replace(/.*::/, ''))) === true
  );
}
