import { defineConfig } from 'vitest/config';

/** `npm test` leaves these to `npm run test:all`. */
const SLOW = [
  // Outside clients: npm, Cortex-Debug's adapter, clangd, Chromium, LLDB and QEMU.
  'install',
  'vscode/*',
  'view/page',
  'gdb/clients',
  'gdb/rtos/rtos',
  'chip/cpu/qemu',
  'formats/samples',
  // Every sample, or every program of a kit.
  'conformance/kit',
  'testing/samples',
  'debug/history/snapshots',
  'chip/translator/firmware',
  'chip/peripherals/external-bus-program',
  // Long random searches.
  'formats/fuzz',
  'chip/translator/interrupts',
  'chip/fast-paths/upsets',
  'debug/history/reverse',
  'gdb/edit-build-debug',
  // A gdb and a server for each case.
  'gdb/load-or-not',
  'program/unwind',
].map((name) => `test/${name}.test.ts`);

export default defineConfig({
  test: {
    // Many tests wait on a compiler or a debugger, and CI machines are small.
    testTimeout: 60_000,
    hookTimeout: 120_000,
    maxWorkers: '100%',
    // A worker loads the source once for all its files, so a test must leave no mock behind.
    isolate: false,
    restoreMocks: true,
    projects: [
      {
        extends: true,
        test: {
          name: 'quick',
          include: ['test/**/*.test.ts'],
          exclude: [...SLOW, '**/node_modules'],
        },
      },
      { extends: true, test: { name: 'slow', include: SLOW } },
    ],
  },
});
