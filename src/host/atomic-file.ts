import * as fs from 'node:fs';
import { fileError, notRegular } from './files.js';

/** Replaces a file at a stroke. After a failure, such as a full disk, the old one is as it was. */
export function writeAtomically(path: string, bytes: Uint8Array): void {
  let temporary: string | undefined;
  try {
    const existing = fs.statSync(path, { throwIfNoEntry: false });
    // Renaming would put a file in the place of a device, or of a link.
    if (existing?.isFile() === false) throw notRegular('write', path);
    const final = existing === undefined ? path : fs.realpathSync(path);
    const name = `${final}.${Math.random().toString(36).slice(2)}.tmp`;
    const descriptor = fs.openSync(name, 'wx');
    temporary = name;
    try {
      if (existing !== undefined) fs.fchmodSync(descriptor, existing.mode);
      fs.writeFileSync(descriptor, bytes);
      fs.fsyncSync(descriptor);
    } finally {
      fs.closeSync(descriptor);
    }
    fs.renameSync(temporary, final);
  } catch (error) {
    if (temporary !== undefined) fs.rmSync(temporary, { force: true });
    throw fileError('write', path, error);
  }
}
