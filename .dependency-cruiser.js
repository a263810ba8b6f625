// A layer may import only the layers that follow it.
const layers = [
  'cli',
  'testing',
  'library',
  'gdb',
  'debug',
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
      name: 'gdb-never-sees-the-cpu',
      severity: 'error',
      from: { path: '^src/(gdb|debug)/' },
      to: { path: '^src/chip/cpu/' },
    },
    {
      name: 'peripherals-never-see-the-chip',
      severity: 'error',
      from: { path: '^src/chip/peripherals/' },
      to: { path: '^src/chip/(chip\\.ts|cpu/)' },
    },
    {
      name: 'no-cycles',
      severity: 'error',
      from: {},
      to: { circular: true, viaOnly: { dependencyTypesNot: ['type-only'] } },
    },
  ],
  options: { doNotFollow: { path: 'node_modules' }, tsPreCompilationDeps: true },
};
