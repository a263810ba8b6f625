// A program: it makes the snapshot fixtures that are missing. It never replaces one, since users
// have files like them.
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fixturePath, SCENES } from './scenes.js';

const folder = mkdtempSync(join(tmpdir(), 'rc10001-'));
for (const [name, scene] of Object.entries(SCENES)) {
  if (existsSync(fixturePath(name))) continue;
  const target = scene.target(folder);
  scene.reach(target);
  target.snapshots.save(fixturePath(name));
}
rmSync(folder, { recursive: true });
