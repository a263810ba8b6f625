// A layer may import only the layers that follow it.
const layers = [
  'cli',
  'testing',
  'library',
  'view',
  'gdb',
  'machine',
  'debug',
  'checks',
  'trace',
  'program',
  'host',
  'board',
  'chip',
  'sim',
  'formats',
];

export default {
  forbidden: [
    ...layers.slice(1).map((layer, index) => ({
      name: `${layer}-imports-downwards`,
      severity: 'error',
      from: { path: `^src/${layer}/` },
      to: { path: `^src/(${layers.slice(0, index + 1).join('|')})/` },
    })),
    {
      name: 'model-is-free-of-node',
      severity: 'error',
      from: { path: '^src/(chip|sim)/' },
      to: { dependencyTypes: ['core', 'npm'] },
    },
    {
      name: 'gdb-sees-only-its-target-interface',
      severity: 'error',
      from: { path: '^src/gdb/' },
      to: {
        path: '^src/(machine|board|chip)/',
        // These hold only constants: register numbers, exception numbers and addresses.
        pathNot: '/(registers|exception-numbers|memory-map)\\.ts$',
      },
    },
    {
      name: 'debugger-sees-only-the-port-and-the-backdoor',
      severity: 'error',
      from: { path: '^src/(debug|machine/monitor)/', pathNot: '^src/debug/(probe|target)\\.ts$' },
      to: { path: '^src/chip/(chip\\.ts|cpu/)' },
    },
    {
      name: 'debugger-has-no-sockets',
      severity: 'error',
      from: { path: '^src/debug/' },
      to: { path: '^(net|src/host/(listen|stream-port)\\.ts)$' },
    },
    {
      name: 'peripherals-never-see-the-chip',
      severity: 'error',
      from: { path: '^src/chip/peripherals/' },
      to: { path: '^src/chip/(chip\\.ts|cpu/)' },
    },
    {
      name: 'page-sees-only-the-protocol',
      severity: 'error',
      from: { path: '^src/view/page/' },
      to: { path: '^src/', pathNot: '^src/view/(page/|protocol\\.ts$)' },
    },
    {
      name: 'no-cycles',
      severity: 'error',
      from: {},
      to: { circular: true },
    },
  ],
  options: { doNotFollow: { path: 'node_modules' }, tsPreCompilationDeps: true },
};
