// Bundles src/ into dist/. One file starts far sooner than a hundred modules, and the bundler
// turns the decoder's enums into the literals that V8 needs to build jump tables.
import { cpSync, rmSync } from 'node:fs';
import { build } from 'esbuild';

rmSync('dist', { recursive: true, force: true });
await build({
  entryPoints: ['src/index.ts', 'src/cli/main.ts'],
  outdir: 'dist',
  chunkNames: 'chunks/[name]-[hash]',
  bundle: true,
  splitting: true,
  packages: 'external',
  format: 'esm',
  platform: 'node',
  target: 'node20',
  logLevel: 'warning',
});

// `rc10001 init` hands out the samples' start-up code, and the package does not hold the samples.
cpSync('firmware-samples/common', 'dist/firmware', { recursive: true });
