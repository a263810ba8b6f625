import { flag, valued } from '../command.js';
import type { Feature } from './feature.js';

export const SNAPSHOT: Feature = {
  flags: { snapshot: valued('FILE', 'Start from a snapshot; an image then only gives symbols') },
  attach(values, { target }) {
    flag(values, 'snapshot', (path) => target.snapshots.load(path));
  },
};
