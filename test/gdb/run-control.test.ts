import { describe, expect, it } from 'vitest';
import { RspClient, word } from '../support/rsp.js';
import { at, cycles, eventually, hexAt, jump, lab, PC } from './lab.js';

const DHCSR = 0xe000_edf0;
const C_MASKINTS = 1 << 3;
const DFSR = 0xe000_ed30;
const ICSR = 'e000ed04';
const PEND_SYSTICK = word(1 << 26);

/** Resumes, and checks where and with which signal the core stops. */
async function expectStop(
  client: RspClient,
  request: string,
  label: string,
  start = 'T05',
): Promise<void> {
  expect((await client.request(request)).slice(0, start.length)).toBe(start);
  expect(await client.readRegister(PC), label).toBe(at(label));
}

async function masked(client: RspClient): Promise<boolean> {
  return ((await client.readWord(DHCSR)) & C_MASKINTS) !== 0;
}

describe('a step', () => {
  it('masks interrupts, yet takes SVC and faults', async () => {
    const { client } = await lab();
    await client.request(`M${ICSR},4:${PEND_SYSTICK}`);
    await expectStop(client, 'vCont;s', 'spin_end');
    await jump(client, 'call_svc');
    await expectStop(client, 'vCont;s', 'SVC_Handler');
    await expectStop(client, 'vCont;s', 'after_svc');
    await client.monitor('maskisr off');
    await expectStop(client, 'vCont;s', 'SysTick_Handler');
    await jump(client, 'undefined');
    await expectStop(client, 'vCont;s', 'HardFault_Handler');
  });

  it('leaves no mask after continue, reset, exit or detach', async () => {
    const { client } = await lab();
    await client.request(`Z0,${hexAt('after_trap')},2`);
    const endings = [
      () => client.request(`c${hexAt('after_trap')}`),
      () => client.monitor('reset halt'),
      () => client.request(`c${hexAt('quit')}`),
      async () => (await client.request('vRun;'), await client.request('s'), client.request('D')),
    ];
    for (const end of endings) {
      await client.request(`s${hexAt('spin')}`);
      expect(await masked(client)).toBe(true);
      await end();
      expect(await masked(client)).toBe(false);
    }
  });

  it('returns from a WFI, and stops at the handler after a reset', async () => {
    const { client } = await lab('nap');
    await expectStop(client, 's', 'after_nap');
    await client.request('s');
    expect(await client.readRegister(PC)).toBe(at('after_nap') + 2);
    await jump(client, 'reset_self');
    await expectStop(client, `vCont;r${hexAt('reset_self')},${hexAt('stores')}`, 'Reset_Handler');
  });

  it('over a range honours breakpoints, watchpoints and Ctrl-C', async () => {
    const { client } = await lab('stores');
    const range = `vCont;r${hexAt('stores')},${hexAt('after_stm')}`;
    await client.request(`Z0,${hexAt('store_1')},2`);
    await expectStop(client, range, 'store_1', 'T05swbreak');
    await client.request(`z0,${hexAt('store_1')},2`);
    await client.request(`Z2,${hexAt('cells', 6)},1`);
    await expectStop(client, range, 'store_byte', `T05watch:${hexAt('cells', 6)};`);
    await client.request(`z2,${hexAt('cells', 6)},1`);
    await expectStop(client, range, 'after_stm');
    await jump(client, 'spin');
    client.send(`vCont;r${hexAt('spin')},${hexAt('spin_end', 2)}`);
    client.write('\x03');
    expect(await client.next()).toMatch(/^T02/);
  });

  it('over a line that waits for interrupts lets them run', async () => {
    const { client } = await lab('start_ticks');
    await expectStop(
      client,
      `vCont;r${hexAt('start_ticks')},${hexAt('after_ticks')}`,
      'after_ticks',
    );
    expect(await client.readWord(at('ticks'))).toBe(3);
  });
});

describe('Ctrl-C', () => {
  it('stops a core asleep with nothing scheduled, in which no time has passed', async () => {
    const { server, client } = await lab('nap');
    const other = await RspClient.attach(server.port);
    client.send('c');
    await eventually(async () => (await other.monitor('info')).includes('asleep'));
    const asleepAt = await cycles(other);
    client.write('\x03');
    expect(await client.next()).toMatch(/^T02/);
    expect(await client.readRegister(PC)).toBe(at('after_nap'));
    expect(await cycles(client)).toBe(asleepAt);
  });

  it('is harmless when it comes late', async () => {
    const { client } = await lab('trap');
    await expectStop(client, 'c', 'trap');
    client.write('\x03');
    await client.request(`Z0,${hexAt('spin_end')},2`);
    await expectStop(client, 'c', 'spin_end', 'T05swbreak');
  });

  it('stops firmware that waits for the console, which then gets its input', async () => {
    const { server, client } = await lab('ask');
    const other = await RspClient.attach(server.port);
    client.send('c');
    await eventually(async () =>
      (await other.monitor('info')).includes('waiting for console input'),
    );
    client.write('\x03');
    expect(await client.next()).toMatch(/^T02/);
    await client.request(`Z0,${hexAt('asked')},2`);
    server.process.stdin.write('Q');
    await expectStop(client, 'c', 'asked');
    expect(await client.readRegister(0)).toBe(0x51);
  });

  it('is answered while nobody reads the output, none of which is lost', async () => {
    const { server, client } = await lab('flood');
    const other = await RspClient.attach(server.port);
    // A long string fills the pipe sooner.
    await client.request(`M${hexAt('message')},400:${'78'.repeat(0x3ff)}00`);
    server.process.stdout.pause();
    client.send('c');
    let last = 0;
    await eventually(async () => {
      const before = last;
      last = await cycles(other);
      return last > 0 && last === before;
    });
    client.write('\x03');
    expect(await client.next()).toMatch(/^T02/);
    const lines = await client.readRegister(4);
    server.process.stdout.resume();
    await eventually(async () => server.stdout.length >= lines * 0x3ff);
    expect(server.stdout).toMatch(/^x+$/);
  });
});

describe('BKPT', () => {
  it('0xAB is served once, in a step or under a breakpoint', async () => {
    const { server, client } = await lab('say');
    await client.request(`Z0,${hexAt('say_bkpt')},2`);
    await expectStop(client, 'c', 'say_bkpt', 'T05swbreak');
    await client.request(`z0,${hexAt('say_bkpt')},2`);
    await expectStop(client, 's', 'said');
    await client.request(`Z0,${hexAt('said')},2`);
    await expectStop(client, `c${hexAt('say')}`, 'said', 'T05swbreak');
    await client.monitor('arm semihosting disable');
    await expectStop(client, `c${hexAt('say')}`, 'say_bkpt');
    await server.stop();
    expect(server.stdout).toBe('hi\nhi\n');
  });

  it('of any other kind halts, and a step moves past it', async () => {
    const { client } = await lab('trap');
    await expectStop(client, 'c', 'trap', 'T0500:');
    await expectStop(client, 's', 'after_trap');
  });
});

describe('the debug units', () => {
  it('show what is programmed, and hide software breakpoints', async () => {
    const { client } = await lab();
    const code = [await client.request('m0,400'), await client.request('qCRC:0,400')];
    await client.request(`Z0,${hexAt('nap')},2`);
    await client.request(`Z1,${hexAt('spin_end')},2`);
    await client.request('Z3,803,3');
    await expectStop(client, 'c', 'spin_end', 'T05hwbreak');
    expect([await client.request('m0,400'), await client.request('qCRC:0,400')]).toEqual(code);
    const half = at('spin_end') & 2 ? 0x8000_0000 : 0x4000_0000;
    expect(await client.readWord(0xe000_2008)).toBe(half + (at('spin_end') & ~3) + 1);
    expect(await client.request('me0001020,c')).toBe(word(0x800) + word(3) + word(5));
    expect(await client.readWord(DFSR)).toBe(0b10);
    expect(await client.monitor('info')).toMatch(
      /2 set; 1 of 1 comparators.*\n.*1 of 1 comparators/,
    );
  });

  it('refuse what they cannot do, and name the way out', async () => {
    const { server, client } = await lab();
    expect(await client.request('Z1,20000000,2')).toBe('E01');
    await server.waitFor('stderr', /reach only below 0x20000000.*"break"/);
    // A breakpoint in the boot ROM takes the comparator.
    expect(await client.request('Z0,2000,2')).toBe('OK');
    expect(await client.request('Z1,100,2')).toBe('E01');
    expect(await client.request('Z2,800,4')).toBe('OK');
    expect(await client.request('Z2,900,4')).toBe('E01');
    await server.waitFor('stderr', /--watchpoints N/);
    expect(await client.request('Z0,100,2;X1,ff')).toBe('E01');
  });

  it('stop at a condition that never ends', async () => {
    const { server, client } = await lab();
    await client.request(`Z0,${hexAt('spin_end')},2;X3,210000`);
    await expectStop(client, 'c', 'spin_end');
    await server.waitFor('stderr', /condition takes more than 10000 steps/);
  });

  it('catch vectors on request', async () => {
    const { client } = await lab('undefined');
    await client.monitor('vector_catch hard_err reset');
    await expectStop(client, 'c', 'HardFault_Handler');
    await expectStop(client, `c${hexAt('reset_self')}`, 'Reset_Handler');
  });

  it('are read without side effects', async () => {
    const { client } = await lab('start_ticks');
    const COUNTFLAG = 1 << 16;
    await client.request(`Z0,${hexAt('after_ticks')},2`);
    await client.request('c');
    for (let read = 0; read < 2; read++)
      expect((await client.readWord(0xe000_e010)) & COUNTFLAG).toBe(COUNTFLAG);
  });
});

it('a lockup halts and explains itself, and a reset ends it', async () => {
  const { client } = await lab('undefined');
  await expectStop(client, 'c', 'fault_again', 'T0b');
  expect(client.console).toMatch(/Lockup: undefined instruction 0xde01.*in the HardFault handler/s);
  await expectStop(client, 'C0b', 'fault_again', 'T0b');
  expect(await client.monitor('fault')).toMatch(
    /^Lockup.*followed a HardFault: undefined instruction 0xde00/s,
  );
  await client.monitor('reset');
  expect(await client.monitor('fault')).toContain('No fault');
  await client.request(`Z0,${hexAt('main')},2`);
  await expectStop(client, 'c', 'main');
});
