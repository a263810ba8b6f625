// Boards of the library for tests, and a type check of code that uses the package.
import { writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { type Board, type BoardOptions, createBoard } from '../../src/index.js';
import { Child } from './server.js';

/** A board with an image loaded. It is closed when the test ends. */
export async function boardWith(image: string, options?: BoardOptions): Promise<Board> {
  const board = await createBoard(options);
  onTestFinished(() => board.close());
  board.load(image);
  return board;
}

/** Compiles a folder as a strict user would, with no DOM and no skipLibCheck. Gives the errors. */
export async function compile(folder: string, compilerOptions: object = {}): Promise<string> {
  const strict = { strict: true, exactOptionalPropertyTypes: true, skipLibCheck: false };
  const target = { target: 'ES2022', lib: ['ES2022'], module: 'NodeNext', types: [] };
  const config = { compilerOptions: { ...strict, ...target, ...compilerOptions } };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(config));
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const child = new Child(process.execPath, [tsc, '--project', folder]);
  return (await child.exited) === 0 ? '' : `tsc failed:\n${child.stdout}${child.stderr}`;
}
