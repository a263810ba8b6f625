import { statSync } from 'node:fs';
import { checkImageSize, MAX_IMAGE_SIZE } from '../formats/image.js';
import { fileError, readUserFile } from './files.js';

/** The bytes of an image. One that is too large is refused unread, with the likely cause. */
export function readImageFile(path: string): Uint8Array {
  try {
    checkImageSize(statSync(path).size, path);
  } catch (error) {
    throw fileError('read', path, error);
  }
  return readUserFile(path, MAX_IMAGE_SIZE);
}
