import { type BootFile, readBootPayload } from '../board/boot-payload.js';
import { type Image, parseImage } from '../formats/image.js';
import { stampOf } from '../host/files.js';
import { readImageFile } from '../host/read-image.js';

/** A `boot` file may hold boot records in place of an image. A `symbols` file is not loaded. */
export type ImageRole = 'load' | 'boot' | 'symbols';

/** One build of an image that the user has named, as a path or as bytes. */
export class ImageFile implements BootFile {
  /** Tells cheaply that the file is untouched. Absent for bytes, and for a pipe. */
  private stamp: string | undefined;

  private constructor(
    readonly name: string,
    readonly role: ImageRole,
    readonly base: number | undefined,
    readonly bytes: Uint8Array,
    /** Absent for boot records. */
    readonly image: Image | undefined,
  ) {}

  /** `name` is for bytes, which have no path. */
  static read(
    source: string | Uint8Array,
    role: ImageRole,
    base?: number,
    name = 'firmware',
  ): ImageFile {
    if (typeof source !== 'string')
      return ImageFile.parse(name, role, base, Uint8Array.from(source));
    // The stamp comes first, so that a write during the read counts as a later change.
    const stamp = stampOf(source);
    const file = ImageFile.parse(source, role, base, readImageFile(source));
    file.stamp = stamp;
    return file;
  }

  static of(image: Image): ImageFile {
    return new ImageFile('firmware', 'load', undefined, new Uint8Array(), image);
  }

  private static parse(
    name: string,
    role: ImageRole,
    base: number | undefined,
    bytes: Uint8Array,
  ): ImageFile {
    const file = { name, base, bytes };
    const image = role === 'boot' ? readBootPayload(file).image : parseImage(bytes, file);
    return new ImageFile(name, role, base, bytes, image);
  }

  /** Whether the file has been deleted since it was read. */
  get gone(): boolean {
    return this.stamp !== undefined && stampOf(this.name) === undefined;
  }

  /** Whether the file has been written since this last looked. */
  get touched(): boolean {
    return this.stamp !== undefined && (stampOf(this.name) ?? this.stamp) !== this.stamp;
  }

  /** The build that the file holds now, which is this one if it is unchanged or gone. */
  latest(): ImageFile {
    const stamp = this.stamp && stampOf(this.name);
    if (stamp === undefined) return this;
    // The bytes decide, since some file systems keep times to the second or worse.
    const bytes = readImageFile(this.name);
    const same = Buffer.compare(bytes, this.bytes) === 0;
    const file = same ? this : ImageFile.parse(this.name, this.role, this.base, bytes);
    file.stamp = stamp;
    return file;
  }
}
