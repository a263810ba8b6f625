import type { ByteReader } from './byte-reader.js';
import type { FormReader } from './dwarf-forms.js';

const LNCT_PATH = 1;
const LNCT_DIRECTORY_INDEX = 2;

/** For one unit. Far above real use. */
const MAX_ENTRIES = 100_000;

interface Entry {
  readonly name: string;
  readonly folder: number;
  path?: string;
}

/** Puts source paths together, and keeps one copy of each. */
export class PathPool {
  private readonly paths = new Map<string, string>();
  /** Characters left. Many names under one long folder would otherwise take quadratic memory. */
  private budget = 256 * 1024 * 1024;

  join(parts: readonly string[], source: ByteReader): string {
    for (const part of parts) this.budget -= part.length;
    if (this.budget < 0) throw source.damaged('its file paths are too long');
    const path = joinPath(parts);
    if (!this.paths.has(path)) this.paths.set(path, path);
    return this.paths.get(path) ?? path;
  }
}

/** The folders and files that a line table's header lists. */
export class FileTable {
  /** The first is the folder that the compiler ran in; the others may be relative to it. */
  private folders: string[] = [];
  private files: (Entry | undefined)[] = [];

  constructor(
    private readonly header: ByteReader,
    private readonly pool: PathPool,
  ) {}

  readVersion5(forms: FormReader): void {
    this.folders = this.readEntries(forms).map((entry) => entry.name);
    this.files = this.readEntries(forms);
  }

  /** Before version 5, both lists count from 1. */
  readVersion2(compilationFolder: string): void {
    const { header } = this;
    this.folders = [compilationFolder];
    this.files = [undefined];
    for (let name = header.string(); name !== ''; name = header.string()) {
      this.checkCount(this.folders.push(name) - 1);
    }
    for (let name = header.string(); name !== ''; name = header.string()) this.define(name, header);
  }

  /** Adds a file whose folder index, time and length come next in `reader`. */
  define(name: string, reader: ByteReader): void {
    this.checkCount(this.files.push({ name, folder: reader.uleb128() }) - 1);
    reader.uleb128();
    reader.uleb128();
  }

  path(index: number): string {
    const file = this.files.at(index);
    if (!file) throw this.header.damaged(`it uses file ${index}, which it does not list`);
    if (file.path === undefined) {
      const folder = file.folder === 0 ? '' : (this.folders.at(file.folder) ?? '');
      file.path = this.pool.join([this.folders.at(0) ?? '', folder, file.name], this.header);
    }
    return file.path;
  }

  private readEntries(forms: FormReader): Entry[] {
    const { header } = this;
    const fields = Array.from({ length: header.u8() }, () => ({
      content: header.uleb128(),
      form: header.uleb128(),
    }));
    const count = header.uleb128();
    this.checkCount(count);
    return Array.from({ length: count }, () => {
      const start = header.offset;
      let name: unknown;
      let folder: unknown;
      for (const { content, form } of fields) {
        const value = forms.read(header, form);
        if (content === LNCT_PATH) name = value;
        if (content === LNCT_DIRECTORY_INDEX) folder = value;
      }
      if (typeof name !== 'string' || header.offset - start < fields.length) {
        throw header.damaged('an entry in its list of files cannot be read');
      }
      return { name, folder: typeof folder === 'number' ? folder : 0 };
    });
  }

  private checkCount(count: number): void {
    if (count > MAX_ENTRIES) throw this.header.damaged(`it lists over ${MAX_ENTRIES} files`);
  }
}

/**
 * Joins parts, each relative to the one before unless it is absolute, and resolves `.` and `..`.
 * They come from the machine that built the image, so node:path would be the wrong tool.
 */
export function joinPath(parts: readonly string[]): string {
  const lastAbsolute = parts.findLastIndex((part) => /^([a-z]:)?[\\/]/i.test(part));
  let path = parts.slice(Math.max(lastAbsolute, 0)).filter(Boolean).join('/');
  const windows = /^([a-z]:|\\)/i.test(path);
  if (windows) path = path.replaceAll('\\', '/');
  const root = (windows ? /^([a-z]:)?\/{0,2}/i : /^\/?/).exec(path)?.[0] ?? '';
  const names: string[] = [];
  for (const name of path.slice(root.length).split('/')) {
    if (name === '..' && names.length > 0 && names.at(-1) !== '..') names.pop();
    else if (name !== '' && name !== '.') names.push(name);
  }
  return root + names.join('/');
}
