import type { View } from './view.js';

/** Opens the live page's port, if there is one. Only then is the rest of this folder loaded. */
export async function openView(port: number | undefined): Promise<View | undefined> {
  return port === undefined ? undefined : (await import('./view.js')).View.open(port);
}
