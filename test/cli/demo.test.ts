import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { Child } from '../support/server.js';

it('the demo plays a debugging run when it has no terminal', async () => {
  const cwd = fileURLToPath(new URL('../..', import.meta.url));
  const demo = new Child(process.execPath, ['--import', 'tsx', 'scripts/demo.ts'], { cwd });
  expect(await demo.exited).toBe(0);
  expect(demo.stdout).toMatch(/breakpoint 1, main .*New value = 5.*= 144.*exited normally/s);
  expect(demo.stdout).toContain('add up to 385');
});
