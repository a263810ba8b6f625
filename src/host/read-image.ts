import { statSync } from 'node:fs';
import { checkImageSize, MAX_IMAGE_SIZE } from '../formats/image.js';
import { onFile, readUserFile } from './files.js';

/** The bytes of an image. One that is too large is refused unread, with the likely cause. */
export function readImageFile(path: string): Uint8Array {
  onFile('read', path, () => checkImageSize(statSync(path).size, path));
  return readUserFile(path, MAX_IMAGE_SIZE);
}
