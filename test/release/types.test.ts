// A program written against the declarations of release 0.1.0, in fixtures/types, still compiles.
import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { scratchFolder } from '../support/server.js';
import { breaks } from './compatibility.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const RELEASED = fileURLToPath(new URL('fixtures/types', import.meta.url));

/** What each folder of declarations breaks of the released ones. */
function breaksOf(folders: string[]): string[][] {
  const [released, ...others] = [RELEASED, ...folders].map((each) => join(each, 'index.d.ts'));
  const program = ts.createProgram([released, ...others], {
    strict: true,
    lib: ['lib.es2022.d.ts'],
    types: [],
    module: ts.ModuleKind.ESNext,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
  });
  return others.map((index) => breaks(program, released, index));
}

it('every released name, member, parameter and result is still declared', () => {
  const folder = scratchFolder();
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  execFileSync(process.execPath, [tsc, '--project', 'tsconfig.types.json', '--outDir', folder], {
    cwd: ROOT,
  });
  expect(breaksOf([folder])).toEqual([[]]);
});

it('the package has the released name, command and values', async () => {
  expect(JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'))).toMatchObject({
    name: 'rc10001-gdbserver',
    bin: { rc10001: 'dist/cli/main.js' },
    exports: { '.': { types: './dist/types/index.d.ts', default: './dist/index.js' } },
  });
  const { createBoard, InputError } = await import(join(ROOT, 'dist', 'index.js'));
  const refusal = await createBoard({ breakpoints: 0 }).catch((error: unknown) => error);
  expect(refusal).toBeInstanceOf(InputError);
  expect(refusal.name).toBe('InputError');
});

it('the comparison tells a break from an addition', () => {
  const changes: [from: string, to: string, found?: string][] = [
    ['readonly strict?: boolean;', 'readonly strict?: boolean | 1; readonly more?: 1;'],
    ['addressOf(symbol: string)', 'more(): void; addressOf(symbol: string, more?: 1)'],
    ['export type Place', 'export {}; type Place', 'Place is gone'],
    ['readonly strict?: boolean;', '', 'strict is gone'],
    ['readonly strict?:', 'readonly strict:', 'strict was undefined'],
    ['readonly strict?:', 'readonly more: 1; readonly strict?:', 'more is new and required'],
    ['runUntil(place: Place', 'runUntil(place: string', 'runUntil(place) was number'],
    ['addressOf(symbol: string', 'addressOf(symbol: string, more: 1', 'needs more arguments'],
    ['(symbol: string): number', '(symbol: string): number | null', 'may now be null'],
    ["'reached' | ", '', 'reason was "reached"'],
    ["'reached' | ", "'reached' | 'more' | ", 'reason may now be "more"'],
    ['(bytes: Uint8Array) => void', '(bytes: string) => void', 'onData(listener)(bytes) was'],
    ["'low' | ", '', 'pins[] was "low"'],
  ];
  const folders = changes.map(([from, to]) => {
    const folder = scratchFolder();
    cpSync(RELEASED, folder, { recursive: true });
    const file = join(folder, 'library', 'types.d.ts');
    const text = readFileSync(file, 'utf8');
    expect(text).toContain(from);
    writeFileSync(file, text.replace(from, to));
    return folder;
  });
  expect(breaksOf(folders).map((lines) => lines.join('\n'))).toEqual(
    changes.map(([, , found]) => (found ? expect.stringContaining(found) : '')),
  );
});
