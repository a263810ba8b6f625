// What the build and the launcher agree on. Both files lie beside the launcher.

/** main.ts and all that it imports, as one script whose value is a `Program`. */
export const PROGRAM = 'program.js';
export const CODE_CACHE = `program-${process.version}-${process.platform}-${process.arch}.cache`;

/** A script has no `require` or `import.meta`, and one from a code cache cannot `import()`. */
export type Program = (
  require: NodeJS.Require,
  importMetaUrl: string,
  importModule: (specifier: string) => Promise<unknown>,
) => void;
