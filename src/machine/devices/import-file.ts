import { pathToFileURL } from 'node:url';

/** The one place that loads a user's module. scripts/build.ts knows this file by its name. */
export function importFile(path: string): Promise<unknown> {
  return import(pathToFileURL(path).href);
}
