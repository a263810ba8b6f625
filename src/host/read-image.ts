import { statSync } from 'node:fs';
import {
  checkImageSize,
  type Image,
  type ImageOptions,
  MAX_IMAGE_SIZE,
  parseImage,
} from '../formats/image.js';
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

/** An image file as it is now. One that has gone, is half written or is a pipe gives nothing. */
export function rereadImage(file: ImageOptions): Image | undefined {
  try {
    return statSync(file.name).isFile() ? parseImage(readImageFile(file.name), file) : undefined;
  } catch {
    return undefined;
  }
}
