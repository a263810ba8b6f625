import { InputError } from '../formats/input-error.js';
import { ImageFile } from '../program/image-file.js';
import { Program } from '../program/program.js';
import type { LoadRequest } from './options.js';

export const STATES_ADDRESSES = /\.(elf|axf|out|hex|srec|s19)$/i;

/** Reads and checks the files of a request, and loads nothing. */
export function readProgram({ images = [], symbols = [], base, boot }: LoadRequest): Program {
  // Among several images, the base is for those that are raw.
  const baseOf = (image: unknown): number | undefined =>
    images.length > 1 && typeof image === 'string' && STATES_ADDRESSES.test(image)
      ? undefined
      : base;
  const sources = [...images, ...symbols.filter((file) => !images.includes(file))];
  const files = sources.map((source, index) => {
    // Files are told apart by name, so those that are given as bytes are numbered.
    const name = index === 0 ? 'firmware' : `firmware${index + 1}`;
    if (index >= images.length) return ImageFile.read(source, 'symbols', undefined, name);
    return ImageFile.read(source, boot ? 'boot' : 'load', baseOf(source), name);
  });
  const unfit = files.find(({ role, image }) => role === 'symbols' && image?.format !== 'elf');
  if (unfit) throw new InputError(`${unfit.name} has no symbols; only an ELF file has them`);
  return Program.of(files, boot);
}
