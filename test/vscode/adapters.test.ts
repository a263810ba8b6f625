import { join, dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { DebugClient } from '@vscode/debugadapter-testsupport';
import { describe, expect, it, onTestFinished } from 'vitest';
import { buildFirmware } from '../support/firmware.js';
import { gdbPath } from '../support/gdb.js';
import { startServer } from '../support/server.js';
import { CortexDebug } from './cortex-debug.js';

const CDT_ADAPTER = fileURLToPath(
  new URL('../clients/node_modules/cdt-gdb-adapter/dist/debugTargetAdapter.js', import.meta.url),
);
const ELF = buildFirmware({
  flags: ['-O0'],
  c: `volatile unsigned seed = 7, total;
      void add(unsigned amount) {
        total += amount;
        seed = 0;
      }
      int main(void) {
        for (;;) add(3);
      }`,
});
const ADD_LINE = 3;

describe("Cortex-Debug's sequences", () => {
  async function session(...flags: string[]): Promise<CortexDebug> {
    const { port } = await startServer(...flags);
    return new CortexDebug({
      executable: ELF,
      gdbTarget: `127.0.0.1:${port}`,
      runToEntryPoint: 'main',
    });
  }

  it('launch on an empty chip, and reset from main, a breakpoint and a pause', async () => {
    const debug = await session();
    const expectFreshMain = async (stop: string): Promise<void> => {
      expect(stop).toMatch(/reason="breakpoint-hit".*func="main"/);
      expect([await debug.gdb.value('seed'), await debug.gdb.value('total')]).toEqual([7, 0]);
    };
    await expectFreshMain(await debug.launch());
    await expectFreshMain(await debug.reset());

    await debug.send(`-break-insert main.c:${ADD_LINE + 1}`);
    await debug.untilStop('-exec-continue --thread 1');
    expect(await debug.gdb.value('total')).toBe(3);
    await expectFreshMain(await debug.reset());

    await debug.send('-break-delete', '-exec-continue --thread 1');
    expect(await debug.untilStop('-exec-interrupt')).toContain('signal-name="SIGINT"');
    await expectFreshMain(await debug.reset());
  });

  it('attach to a running chip, and watch it live without stopping it', async () => {
    const debug = await session(ELF, '--run');
    await debug.attach();
    const total = await debug.liveWatch('total');
    const halted = await debug.gdb.value('total');
    expect(await total()).toBe(halted);

    const from = debug.gdb.stdout.length;
    await debug.send('-exec-continue --thread 1');
    await expect.poll(total, { timeout: 30_000 }).not.toBe(halted);
    const running = await total();
    await expect.poll(total, { timeout: 30_000 }).not.toBe(running);
    expect(debug.gdb.stdout.slice(from)).not.toContain('*stopped');
  });
});

it('cdt-gdb-adapter loads, breaks, steps, reads, writes and pauses', async () => {
  const { port } = await startServer();
  // Unbuffered, a gdb with Python writes its records in pieces.
  const env = { ...process.env, PYTHONUNBUFFERED: undefined };
  const client = new DebugClient(process.execPath, CDT_ADAPTER, 'gdbtarget', { env });
  client.defaultTimeout = 30_000;
  await client.start();
  onTestFinished(() => client.stop());

  const threadId = 1;
  const stopAfter = async (
    request: () => Promise<unknown>,
    reason: string,
  ): Promise<{ id: number; name: string; line: number }[]> => {
    const [stop] = await Promise.all([client.assertStoppedLocation(reason, {}), request()]);
    return stop.body.stackFrames;
  };
  const evaluate = async (expression: string, frameId: number): Promise<string> =>
    (await client.evaluateRequest({ expression, frameId })).body.result;

  await client.initializeRequest();
  const target = { type: 'remote', host: '127.0.0.1', port: `${port}` };
  await Promise.all([
    client.waitForEvent('initialized'),
    client.send('attach', { gdb: gdbPath(), program: ELF, target, initCommands: ['load'] }),
  ]);
  const source = { path: join(dirname(ELF), 'main.c') };
  const set = await client.setBreakpointsRequest({ source, breakpoints: [{ line: ADD_LINE }] });
  expect(set.body.breakpoints).toMatchObject([{ verified: true }]);

  let frames = await stopAfter(() => client.configurationDoneRequest(), 'breakpoint');
  expect(frames).toMatchObject([{ name: 'add', line: ADD_LINE }, { name: 'main' }]);
  const { scopes } = (await client.scopesRequest({ frameId: frames[0].id })).body;
  const [locals, registers] = scopes.map(({ variablesReference }) => ({ variablesReference }));
  expect((await client.variablesRequest(locals)).body.variables).toMatchObject([
    { name: 'amount', value: '3' },
  ]);
  const names = (await client.variablesRequest(registers)).body.variables.map(({ name }) => name);
  expect(names).toEqual(expect.arrayContaining(['r0', 'sp', 'pc', 'xpsr', 'msp', 'psp']));
  await client.setVariableRequest({ ...locals, name: 'amount', value: '40' });

  frames = await stopAfter(() => client.nextRequest({ threadId }), 'step');
  expect(frames[0].line).toBe(ADD_LINE + 1);
  expect(await evaluate('total', frames[0].id)).toBe('40');
  const memory = await client.send('readMemory', { memoryReference: '&seed', count: 4 });
  expect(memory.body).toMatchObject({ data: Buffer.from([7, 0, 0, 0]).toString('base64') });

  await client.setBreakpointsRequest({ source, breakpoints: [] });
  await client.continueRequest({ threadId });
  frames = await stopAfter(() => client.pauseRequest({ threadId }), 'SIGINT');
  expect(frames.at(-1)?.name).toBe('main');
});
