// Installs the npm packages when some are missing. Plain JavaScript, because tsx is one of them.
//
//   node scripts/bootstrap.mjs [folder] [options for npm ci]
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const [subfolder = '.', ...options] = process.argv.slice(2);
const folder = resolve(fileURLToPath(new URL('..', import.meta.url)), subfolder);

function readJson(...path) {
  return JSON.parse(readFileSync(join(folder, ...path), 'utf8'));
}

function installedVersion(path) {
  try {
    return readJson(path, 'package.json').version;
  } catch {
    return undefined;
  }
}

// Optional packages are mostly binaries for other platforms.
const missing = Object.entries(readJson('package-lock.json').packages).filter(
  ([path, { optional, version }]) => path !== '' && !optional && installedVersion(path) !== version,
);

if (missing.length > 0) {
  // With NODE_ENV=production, npm would leave out the tools that the scripts need.
  const args = ['ci', '--include=dev', ...options];
  console.error(`Installing ${missing.length} npm packages in ${folder}: npm ${args.join(' ')}`);
  // On Windows npm is a batch file, which only a shell can start.
  const shell = process.platform === 'win32';
  const { status, error } = spawnSync('npm', args, { cwd: folder, stdio: 'inherit', shell });
  if (error) console.error(`Could not run npm: ${error.message}`);
  process.exitCode = status ?? 1;
}
