import { InputError } from './input-error.js';
import { quote } from './text.js';

/** Sources that were in the folder `from` when an image was built are now in `to`. */
export interface SourceMapping {
  readonly from: string;
  readonly to: string;
}

export function parseSourceMapping(text: string): SourceMapping {
  const [, from, to] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
  if (from !== undefined) return { from, to };
  throw new InputError(`${quote(text)} is not FROM=TO; write it like /build/app=/home/me/app`);
}

/** Applies the first mapping whose `from` is a folder of the path. Windows paths ignore case. */
export function mapSource(path: string, mappings: readonly SourceMapping[] = []): string {
  for (const { from, to } of mappings) {
    const folder = withEndingSlash(from);
    const start = path.slice(0, folder.length);
    const same = /^[a-z]:/i.test(folder)
      ? start.toLowerCase() === folder.toLowerCase()
      : start === folder;
    if (same) return withEndingSlash(to) + path.slice(folder.length);
  }
  return path;
}

/** The paths of line tables have forward slashes, wherever they were made. */
function withEndingSlash(folder: string): string {
  return folder.replaceAll('\\', '/').replace(/\/*$/, '/');
}
