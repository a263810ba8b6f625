// The monitor's faults and timed stimuli, as firmware sees them.
import { expect, it } from 'vitest';
import { buildFirmware, buildSample } from '../support/firmware.js';
import { folderWith, runFolder } from '../testing/suite.js';

const WATCHER = buildFirmware({
  c: `#include "rc10001.h"
    volatile uint32_t cell, status, deaf, parity_errors, nmis, cause;
    void NMI_Handler(void) { nmis++; }
    void RAM_IRQHandler(void) { cell = 0; RAMCFG->ICR = 1; parity_errors++; }
    int main(void) {
      cause = SYSCON->RSTSTAT;
      SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_UART_Msk;
      IOCON->RXD_GPIO2_3 = IOCON_FUNC_Msk | IOCON_PUEN_Msk;
      UART->LCR = UART_LCR_DLAB_Msk;
      UART->DLL = 1;
      UART->LCR = 3 | UART_LCR_PES_Msk;
      RAMCFG->IE = 1;
      NVIC_EnableIRQ(RAM_IRQn);
      for (;;) {
        (void)cell;
        uint32_t now = deaf ? 0 : UART->LSR;
        status |= now & 0x1e;
        if (now & UART_LSR_RDR_Msk) (void)UART->RBR;
      }
    }`,
});

/** LSR has overrun in bit 1, then parity, framing and break. */
const SCRIPT = `# image: ${WATCHER}
  define causes
    set var status = 0
    run-for 900us
    expect status == 0
    run-for 1ms
    expect (status & $arg0) != 0
  end
  run-for 1ms
  monitor after 1ms uart parity-error a
  causes 4
  monitor after 1ms uart framing-error a
  causes 8
  monitor after 1ms uart break
  causes 16
  set var deaf = 1
  monitor uart flood 0123456789012345678901234567890123456789
  run-for 2ms
  set var deaf = 0
  run-for 1ms
  expect status & 2

  monitor at 20ms pin GPIO1_1 0
  monitor at 20ms irq NMI
  monitor at 20ms flip cell 9
  monitor at 19999us halt
  continue
  expect $_cycles >= 159992 && $_cycles < 160000 && nmis + parity_errors == 0
  run-for 100us
  expect-pin GPIO1_1 0
  expect nmis == 1 && parity_errors == 1

  set $before = cause
  monitor after 1ms reset soft
  run-for 2ms
  expect nmis == 0 && cause != $before
  monitor after 1ms power off
  run-for 2ms
  monitor after 1ms irq NMI
  run-for 2ms
  expect nmis == 0`;

const STALL = `# image: ${buildSample('external-bus')}
  tbreak memory_works
  continue
  set var *(unsigned *) &EBCFG->ERR_CONFIG = 0
  monitor stall 5ms
  expect-output "32 bits"
  expect $_cycles > 40000 && $_cycles < 80000`;

it(
  'applies each stimulus at its time, and refuses what it cannot',
  { timeout: 60_000 },
  async () => {
    const folder = folderWith({
      'all.gdb': SCRIPT,
      'stall.gdb': STALL,
      'late.gdb': `# image: ${WATCHER}\nrun-for 2ms\nmonitor at 1ms irq 7`,
      'untimed.gdb': `# image: ${WATCHER}\nmonitor after 1ms mww 0 0`,
    });
    expect((await runFolder(folder, '.')).reports).toEqual({
      'all.gdb': expect.stringMatching(/^ok/),
      'stall.gdb': expect.stringMatching(/^ok/),
      'late.gdb': expect.stringContaining('1ms has passed: it is now 2 ms'),
      'untimed.gdb': expect.stringContaining('only these can be given a time: pin, uart'),
    });
  },
);
