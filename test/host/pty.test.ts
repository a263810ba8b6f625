import { closeSync, constants, openSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { expect, test, vi } from 'vitest';
import { Pty } from '../../src/host/pty.js';
import { buildFirmware } from '../support/firmware.js';
import { startCli } from '../support/server.js';

const COUNT = 100_000;
const OPEN_DEVICE = constants.O_RDWR | constants.O_NOCTTY;
/** Sends back the complement of each byte, so that an echo by the device itself would show. */
const INVERTER = `#include "rc10001.h"
  int main(void) {
    SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_UART_Msk;
    IOCON->RXD_GPIO2_3 = IOCON->TXD_GPIO2_4 = IOCON_FUNC_Msk | IOCON_PUEN_Msk;
    UART->LCR = UART_LCR_DLAB_Msk;
    UART->DLL = 1;
    UART->LCR = 3;
    UART->TER = UART_TER_TXEN_Msk;
    for (int i = 0; i < ${COUNT}; i++) {
      while (!(UART->LSR & UART_LSR_RDR_Msk));
      while (!(UART->LSR & UART_LSR_TFE_Msk));
      UART->THR = ~UART->RBR;
    }
    return 7;
  }`;

test('every byte value passes both ways unchanged, up to the last before the exit', async () => {
  const child = startCli(['run', buildFirmware({ c: INVERTER }), '--uart', 'pty']);
  const [, path] = await child.waitFor('stderr', /The UART is on (\/dev\/\S+)\n/);
  // A program that comes and goes does not end the line.
  closeSync(openSync(path, OPEN_DEVICE));
  const device = await open(path, OPEN_DEVICE);
  const sent = Buffer.from(Array.from({ length: COUNT }, (_, at) => at + (at >> 8)));
  const writing = device.writeFile(sent);
  const received = Buffer.alloc(COUNT);
  for (let filled = 0; filled < COUNT;) {
    const { bytesRead } = await device.read(received, filled, COUNT - filled);
    expect(bytesRead).toBeGreaterThan(0);
    filled += bytesRead;
  }
  await writing;
  await device.close();
  expect(received.equals(sent.map((byte) => ~byte))).toBe(true);
  expect(await child.exited).toBe(7);
  expect(child.stdout).toBe('');
});

test('a device that nobody reads holds the chip only for a while, and says so once', async () => {
  let holds = 0;
  const onLoss = vi.fn();
  const pty = new Pty({ hold: () => (holds++, () => void holds--) }, onLoss);
  pty.write(new Uint8Array(1 << 20));
  expect(holds).toBe(1);
  await vi.waitFor(() => expect(holds).toBe(0), { timeout: 30_000 });
  pty.write(new Uint8Array(1 << 20));
  expect([holds, onLoss.mock.calls.length]).toEqual([0, 1]);
  pty.close();
});

test('on Windows the refusal points to TCP', () => {
  vi.spyOn(process, 'platform', 'get').mockReturnValueOnce('win32');
  expect(() => new Pty({ hold: () => () => {} }, () => {})).toThrow(/use --uart tcp:PORT/);
});
