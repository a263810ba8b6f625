// Tests the built package. After changing src/, run `npm run build` first.
import { execFileSync } from 'node:child_process';
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { beforeAll, expect, it } from 'vitest';
import { buildSample } from '../support/firmware.js';
import { compile } from '../support/library.js';
import { Child, scratchFolder } from '../support/server.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const TYPES = join(ROOT, 'dist', 'types');

// `npm run build` leaves the declarations as they are, which may be missing or out of date.
beforeAll(() => {
  const tsc = join(ROOT, 'node_modules', 'typescript', 'bin', 'tsc');
  const newest = (files: string[]) => Math.max(...files.map((file) => statSync(file).mtimeMs));
  const { files } = JSON.parse(readFileSync(join(ROOT, 'tsconfig.types.json'), 'utf8'));
  const index = join(TYPES, 'index.d.ts');
  if (!existsSync(index) || newest([index]) < newest(files.map((file) => join(ROOT, file))))
    execFileSync(process.execPath, [tsc, '--project', 'tsconfig.types.json'], { cwd: ROOT });
});

function declarations(): string[] {
  const files = readdirSync(TYPES, { recursive: true, encoding: 'utf8' });
  return files.filter((file) => file.endsWith('.d.ts')).sort();
}

it('exports these values, which are supported for good', async () => {
  const library = await import(join(ROOT, 'dist', 'index.js'));
  expect(Object.keys(library).sort()).toEqual(['InputError', 'createBoard']);
});

it('declares these names, and nothing internal', () => {
  const text = declarations().map((file) => readFileSync(join(TYPES, file), 'utf8'));
  const names = [...text.join('\n').matchAll(/^export (?:declare )?\w+ (\w+)/gm)];
  expect(names.map(([, name]) => name).sort()).toEqual(
    `Assumption Board BoardOptions BoardSettings BusHandlers CheckName Data Device DeviceBusMaster
    DeviceContext DevicePin DeviceTimer DeviceUart Duration Fault Finding InputError Level LoadOptions
    Output Pin PinReading Place RegisterName RunOptions RunResult RunUntilOptions ServeOptions
    Server SpiHandlers StackFrame Stimulus Uart UartSendOptions Warning createBoard`.split(/\s+/),
  );
  expect(declarations()).toHaveLength(5);
});

it('compiles and runs every example of docs/library.md', async () => {
  const folder = scratchFolder();
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules', 'rc10001-gdbserver'), 'junction');
  for (const name of ['hello', 'uart-echo']) {
    copyFileSync(buildSample(name), join(folder, `${name}.elf`));
  }
  const page = readFileSync(join(ROOT, 'docs', 'library.md'), 'utf8');
  const programs: string[] = [];
  for (const [, language, code] of page.matchAll(/^```(\w+)\n(.*?)^```$/gms)) {
    // A module starts with a comment that has its name.
    const name = language === 'ts' ? `example${programs.length}.mts` : /\w+\.mjs/.exec(code)![0];
    if (language === 'ts') programs.push(name.replace('.mts', '.mjs'));
    writeFileSync(join(folder, name), code);
  }
  expect(programs.length).toBeGreaterThanOrEqual(6);

  const node = { types: ['node'], typeRoots: [join(ROOT, 'node_modules', '@types')] };
  const options = { ...node, skipLibCheck: true, checkJs: true, outDir: 'out' };
  expect(await compile(folder, options)).toBe('');
  const runs = programs.map(async (program) => {
    const child = new Child(process.execPath, [join('out', program)], { cwd: folder });
    expect({ program, code: await child.exited, stderr: child.stderr }).toEqual({
      program,
      code: 0,
      stderr: '',
    });
  });
  await Promise.all(runs);
});
