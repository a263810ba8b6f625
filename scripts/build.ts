// Bundles src/ into dist/. One file starts far sooner than hundreds of modules, and the bundler
// turns the core's enums into literals.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build, type BuildOptions, type Plugin } from 'esbuild';
import { PROGRAM } from '../src/cli/program.js';

const CLI = join('dist', 'cli');
const COMMON: BuildOptions = {
  bundle: true,
  packages: 'external',
  platform: 'node',
  target: 'node20',
  logLevel: 'warning',
};
/** CommonJS starts sooner than an ES module, and loads a package only when it is needed. */
const COMMONJS: BuildOptions = {
  ...COMMON,
  format: 'cjs',
  define: { 'import.meta.url': 'importMetaUrl' },
};

/** Has the program import users' modules through the launcher. */
const importThroughLauncher: Plugin = {
  name: 'import-through-launcher',
  setup: (builder) =>
    builder.onLoad({ filter: /import-file\.ts$/ }, ({ path }) => ({
      contents: readFileSync(path, 'utf8').replaceAll('import(', 'importModule('),
      loader: 'ts',
    })),
};

/** One character beyond ASCII, which esbuild leaves in a regular expression, slows the reading. */
function escapeToAscii(path: string): void {
  const escape = (char: string): string => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
  writeFileSync(path, readFileSync(path, 'utf8').replace(/[\u0080-\uffff]/g, escape));
}

// dist/types is left alone: `npm run prepare` writes it.
mkdirSync('dist', { recursive: true });
for (const name of readdirSync('dist'))
  if (name !== 'types') rmSync(join('dist', name), { recursive: true });

await Promise.all([
  build({ ...COMMON, entryPoints: ['src/index.ts'], outdir: 'dist', format: 'esm' }),
  build({
    ...COMMONJS,
    entryPoints: ['src/cli/launcher.ts'],
    outfile: join(CLI, 'main.js'),
    banner: { js: 'const importMetaUrl = require("node:url").pathToFileURL(__filename).href;' },
  }),
  build({
    ...COMMONJS,
    entryPoints: ['src/cli/main.ts'],
    outfile: join(CLI, PROGRAM),
    banner: { js: '(function (require, importMetaUrl, importModule) { "use strict";' },
    footer: { js: '})' },
    plugins: [importThroughLauncher],
  }),
]);
writeFileSync(join(CLI, 'package.json'), '{ "type": "commonjs" }\n');
escapeToAscii(join(CLI, PROGRAM));
// A server whose client leaves at once.
const training = [join('scripts', 'write-code-cache.ts'), 'serve', '--stdio', '--log-level=silent'];
execFileSync(process.execPath, [...process.execArgv, ...training], { input: '' });

// `rc10001 init` hands out the samples' start-up code, and the package does not hold the samples.
cpSync('firmware-samples/common', 'dist/firmware', { recursive: true });
