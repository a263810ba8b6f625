// Bundles src/ into dist/. One file starts far sooner than hundreds of modules, and the bundler
// turns the core's enums into literals.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build, type BuildOptions, type Metafile, type Plugin } from 'esbuild';
import { PROGRAM } from '../src/cli/program.js';
import { buildPage } from './build-page.js';

const CLI = join('dist', 'cli');
const PAGE = join('dist', 'view');
/** Every start needs these, and in the program they come from the code cache like the rest. */
const BUNDLED = ['pino', 'yargs'];
const { dependencies, optionalDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const PACKAGES = Object.keys({ ...dependencies, ...optionalDependencies });
const COMMON: BuildOptions = {
  bundle: true,
  external: PACKAGES,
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

/** yargs measures text only for help, and the package that does so takes 50 ms to load. */
const lazyStringWidth: Plugin = {
  name: 'lazy-string-width',
  setup(builder) {
    builder.onResolve({ filter: /^string-width$/ }, ({ kind, importer, resolveDir }) =>
      kind === 'import-statement'
        ? { path: importer, namespace: 'lazy', pluginData: resolveDir }
        : undefined,
    );
    builder.onLoad({ filter: /./, namespace: 'lazy' }, ({ pluginData }) => ({
      contents: "export default (text) => require('string-width').default(text);",
      resolveDir: pluginData,
    }));
  },
};

/** The licences of the packages whose code is in the program, which must go with it. */
function licencesOf({ inputs }: Metafile): string {
  const folders = Object.keys(inputs).flatMap(
    (path) => /^(?!lazy:).*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? [],
  );
  return [...new Set(folders)]
    .flatMap((folder) =>
      readdirSync(folder)
        .filter((name) => /^licen[cs]e/i.test(name))
        .map(
          (name) =>
            `${folder.split('node_modules/').at(-1)}\n\n${readFileSync(join(folder, name))}`,
        ),
    )
    .join('\n\n');
}

/** One character beyond ASCII, which esbuild leaves in a regular expression, slows the reading. */
function escapeToAscii(path: string): void {
  const escape = (char: string): string => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
  writeFileSync(path, readFileSync(path, 'utf8').replace(/[\u0080-\uffff]/g, escape));
}

/** esbuild cannot count on from a member that depends on another file, and TypeScript does not object. */
function checkEnums(path: string): void {
  const member = /\["(\w+)"\] = void 0\] = /.exec(readFileSync(path, 'utf8'))?.[1];
  if (member) throw new Error(`the enum member ${member} is undefined in ${path}; give it a value`);
}

// dist/types is left alone: `npm run prepare` writes it.
mkdirSync('dist', { recursive: true });
for (const name of readdirSync('dist'))
  if (name !== 'types') rmSync(join('dist', name), { recursive: true });

const [, , program, page] = await Promise.all([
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
    external: PACKAGES.filter((name) => !BUNDLED.includes(name)),
    // As literals, these patterns would be checked at every start that has no code cache.
    supported: { 'regexp-unicode-property-escapes': false, 'regexp-set-notation': false },
    plugins: [importThroughLauncher, lazyStringWidth],
    metafile: true,
  }),
  buildPage(PAGE),
]);
writeFileSync(join(PAGE, 'THIRD-PARTY-LICENSES'), licencesOf(page));
writeFileSync(join(CLI, 'THIRD-PARTY-LICENSES'), licencesOf(program.metafile));
writeFileSync(join(CLI, 'package.json'), '{ "type": "commonjs" }\n');
for (const path of [join('dist', 'index.js'), join(CLI, PROGRAM)]) checkEnums(path);
escapeToAscii(join(CLI, PROGRAM));
// A server whose client leaves at once.
const training = [join('scripts', 'write-code-cache.ts'), 'serve', '--stdio', '--log-level=silent'];
execFileSync(process.execPath, [...process.execArgv, ...training], { input: '' });

// `rc10001 init` hands out the samples' start-up code, and the package does not hold the samples.
cpSync('firmware-samples/common', 'dist/firmware', { recursive: true });
