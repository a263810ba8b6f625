import { configDefaults, defineConfig } from 'vitest/config';

/** `npm test` leaves these to `npm run test:all`. */
const SLOW = [
  // Outside clients: npm, tsc, Cortex-Debug's adapter, clangd, Chromium, LLDB and QEMU.
  'install',
  'library/package',
  'release/types',
  'vscode/*',
  'view/page',
  'gdb/clients',
  'gdb/rtos/rtos',
  'chip/cpu/qemu',
  'formats/samples',
  // Whole projects, suites and kits, and sweeps of every sample or flag.
  'docs/tutorial',
  'testing/runner',
  'testing/samples',
  'checks/commands',
  'conformance/kit',
  'release/command-line',
  'debug/history/snapshots',
  'chip/translator/firmware',
  'chip/peripherals/external-bus-program',
  'gdb/load-or-not',
  // Searches that are long even with few runs.
  'formats/fuzz',
  'chip/fast-paths/upsets',
  'debug/history/reverse',
  'gdb/edit-build-debug',
  'program/unwind',
].map((name) => `test/${name}.test.ts`);

/** The share of each random test's runs that `npm test` makes. */
const QUICK_RUNS = '0.2';

export default defineConfig(({ mode }) => ({
  test: {
    include: ['test/**/*.test.ts'],
    exclude: [...configDefaults.exclude, ...(mode === 'quick' ? SLOW : [])],
    env: {
      FUZZ_RUNS: process.env.FUZZ_RUNS ?? (mode === 'quick' ? QUICK_RUNS : '1'),
      // Node reads these certificates at every start, and only the test that runs npm needs them.
      NODE_EXTRA_CA_CERTS: '',
      CA_CERTS_FOR_NPM: process.env.NODE_EXTRA_CA_CERTS ?? '',
    },
    // Many tests wait on a compiler or a debugger, and CI machines are small.
    testTimeout: 60_000,
    hookTimeout: 120_000,
    maxWorkers: '100%',
    // A worker loads the source once for all its files, so a test must leave no mock behind.
    isolate: false,
    restoreMocks: true,
  },
}));
