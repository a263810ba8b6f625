// Slips that the chip lets pass in silence, made by real firmware.
import { describe, expect, it } from 'vitest';
import { buildFirmware } from '../../support/firmware.js';
import { Rig } from '../../support/rig.js';
import { UartRig } from '../../support/uart.js';

function warningsOf(body: string) {
  const c = `#include "rc10001.h"\nint main(void) { ${body}; for (;;) __WFI(); }`;
  const rig = new Rig(undefined, buildFirmware({ c }));
  rig.run(10_000);
  return rig.warnings;
}

it('warns once of a clock that is off, however many writes it swallows', () => {
  expect(warningsOf('TIMER16A->PR = 7; TIMER16A->MR0 = 9; TIMER16A->TCR = 1')).toEqual([
    'write to TIMER16A PR ignored: its clock is off; set its bit in SYSCON AHBCLKCTRL first',
  ]);
});

describe('a number that is too large for its register', () => {
  it.each([
    ['TIMER16A.MR0', 80_000, 16],
    ['TIMER16B.PR', 65_536, 16],
    ['WDT.TC', 80_000_000, 24],
    ['RTC.PR', 20_000_000, 24],
    ['SSP.PR', 800, 8],
    ['SYSCON.CLKOUTDIV', 8000, 8],
  ])('is cut short in %s, with a warning', (register, value, width) => {
    const rig = new Rig();
    rig.enableClocks(4, 5, 8, 10);
    rig.write(register, 2 ** width - 1);
    rig.write(register, 0xffff_ffff);
    expect(rig.warnings).toEqual([]);
    rig.write(register, value);
    expect(rig.read(register)).toBe(value % 2 ** width);
    expect(rig.warnings).toEqual([expect.stringContaining(`${value} does not fit`)]);
  });

  it('is no mistake when the match of a running timer moves on', () => {
    const rig = new Rig();
    rig.enableClocks(4);
    rig.write('TIMER16A.TCR', 1);
    rig.write('TIMER16A.MR0', 60_000 + 10_000);
    expect(rig.warnings).toEqual([]);
  });
});

describe('the UART warns', () => {
  it('of DLAB that is left set', () => {
    const rig = new UartRig().setUp(0x83);
    rig.read('UART.LSR');
    expect(rig.warnings).toEqual([expect.stringContaining('DLAB is still set')]);
  });

  it('of text in five data bits, which is what clearing all of LCR gives', () => {
    const rig = new UartRig().setUp(0);
    rig.transmit(0x1f, 0x68, 0x69);
    expect(rig.warnings).toEqual([expect.stringMatching(/^0x68 loses .* 5 data bits/)]);
  });

  it('of a divisor that is written without DLAB', () => {
    const rig = new UartRig();
    rig.enableClocks(9);
    rig.write('UART.DLL', 13);
    expect(rig.warnings[0]).toContain('to 0x80 (DLAB) to reach the divisor');
  });
});

it('takes no interrupt from EINT in deep sleep, until WAKEUP has ended it', () => {
  const c = `#include "rc10001.h"
    void WAKEUP_IRQHandler(void) { for (;;) {} }
    int main(void) {
      IOCON->EINT_GPIO4_3 = IOCON_PDEN_Msk;
      IOCON->EINT_GPIO4_3 = IOCON_PDEN_Msk | IOCON_FUNC_Msk;
      EBCFG->IE = EBCFG_IE_EINT_Msk;
      NVIC_EnableIRQ(EXBUS_IRQn);
      NVIC_EnableIRQ(WAKEUP_IRQn);
      SCB->SCR = 4;
      for (;;) __WFI();
    }`;
  const rig = new Rig(undefined, buildFirmware({ c }));
  rig.run(1000);
  rig.drive('EINT', 1);
  rig.run(1000);
  expect([rig.peek('EBCFG.RIS'), rig.chip.idle]).toEqual([0, true]);
  rig.drive('WAKEUP', 1);
  rig.run(1000);
  expect(rig.peek('EBCFG.RIS')).toBe(2);
});
