// Compiling the program takes Node longer than all else in its start, so V8's compiled code is kept.
// It suits only one version of Node with one set of flags. The build leaves some beside the
// program; on any other Node, the first run leaves some in the user's cache folder.
import * as fs from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import * as zlib from 'node:zlib';

const HEADER_SIZE = 8;
/** Those of older programs and Nodes are removed. */
const FILES_KEPT = 12;
const OTHERS_MAY_WRITE = 0o022;

/** Node 21, 22.0 and 22.1 lack it, and do without a cache. */
const { crc32 } = zlib as Partial<typeof zlib>;

/** The compiled code of one program. A file that is damaged, or is another program's, counts as none. */
export class CodeCache {
  /** V8 itself checks only the source's length. */
  private readonly sourceSum: number | undefined;

  constructor(source: Uint8Array) {
    this.sourceSum = crc32?.(source);
  }

  /** A name of its own for each program, Node, set of flags and `use`. */
  nameFor(use: string): string {
    const { version, platform, arch, execArgv, env } = process;
    const flagsSum = crc32?.(`${execArgv.join(' ')}\n${env.NODE_OPTIONS}`);
    return `${[use, version, platform, arch, this.sourceSum, flagsSum].join('-')}.cache`;
  }

  read(path: string): Buffer | undefined {
    try {
      const bytes = fs.readFileSync(path);
      const code = bytes.subarray(HEADER_SIZE);
      const sound = bytes.readUInt32LE(0) === this.sourceSum;
      return sound && bytes.readUInt32LE(4) === crc32?.(code) ? code : undefined;
    } catch {
      return undefined;
    }
  }

  /** The file appears whole or not at all. */
  write(path: string, code: Buffer): void {
    if (crc32 === undefined || this.sourceSum === undefined) return;
    const header = Buffer.alloc(HEADER_SIZE);
    header.writeUInt32LE(this.sourceSum, 0);
    header.writeUInt32LE(crc32(code), 4);
    const temporary = `${path}.${process.pid}.tmp`;
    try {
      fs.writeFileSync(temporary, Buffer.concat([header, code]));
      fs.renameSync(temporary, path);
    } finally {
      fs.rmSync(temporary, { force: true });
    }
  }
}

/**
 * The user's cache folder, made if need be. Undefined if it cannot be, or if anyone else could put
 * code there. Node's own variable for its compile cache switches this one off too.
 */
export function privateFolder({ env, platform } = process): string | undefined {
  if (env.NODE_DISABLE_COMPILE_CACHE) return undefined;
  try {
    const given = platform === 'win32' ? env.LOCALAPPDATA : env.XDG_CACHE_HOME;
    const usual = join(homedir(), platform === 'darwin' ? 'Library/Caches' : '.cache');
    const parent = given !== undefined && isAbsolute(given) ? given : usual;
    const folder = join(parent, 'rc10001-gdbserver');
    // A missing home folder is not made.
    for (const each of [parent, folder]) if (!fs.existsSync(each)) fs.mkdirSync(each, 0o700);
    const stats = fs.lstatSync(folder);
    const shared = stats.uid !== process.getuid?.() || (stats.mode & OTHERS_MAY_WRITE) !== 0;
    return stats.isDirectory() && (platform === 'win32' || !shared) ? folder : undefined;
  } catch {
    return undefined;
  }
}

export function removeOldest(folder: string): void {
  const paths = fs.readdirSync(folder).map((name) => join(folder, name));
  const files = paths.map((path) => ({ path, time: fs.lstatSync(path).mtimeMs }));
  for (const { path } of files.sort((a, b) => b.time - a.time).slice(FILES_KEPT)) fs.rmSync(path);
}
