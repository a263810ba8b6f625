// Rules of the manual, and idioms from other parts: each mistake gets one warning, and the nearest
// thing that is right gets none.
import { expect, it } from 'vitest';
import { buildFirmware, symbolAddress } from '../../support/firmware.js';
import { Rig } from '../../support/rig.js';
import { FRAME, UartRig } from '../../support/uart.js';

const T = 'TIMER16A';
const PWM = `IOCON->T16AMAT0_GPIO0_8 = 1; ${T}->MR0 = 25; ${T}->MR1 = 50; ${T}->MR3 = 99; ${T}->MCR = 1 << 10`;
const ONE_SHOT = `${T}->MR0 = 100; ${T}->MCR = 7; ${T}->TCR = 1`;
const PERIODIC = `${T}->MR0 = 100; ${T}->MCR = 3; ${T}->TCR = 1; NVIC_EnableIRQ(TIM16A_IRQn)`;
const ALARM = 'RTC->PR = 900; RTC->ALM = 1; RTC->IE = 1; RTC->MOD = 1; NVIC_EnableIRQ(RTC_IRQn)';
const LEVEL = 'GPIO0->IS = GPIO0->IEV = GPIO0->IE = 1; NVIC_EnableIRQ(GPIO0_IRQn)';
const THRE = 'uart(3); UART->TER = 0x80; NVIC_EnableIRQ(UART_IRQn); UART->IE = 2';
const LIN = 'UART->TER = 0x80; UART->LCTL = 1; UART->LCR |= 0x40';
const FEED = 'WDT->TC = 99999; WDT->MOD = 1; WDT->FEED = 0x0f; spin(20); WDT->FEED = 0xf0';

/** The code of the main program, that of the handler, and the warning. */
const CASES: Record<string, [string, string?, RegExp?]> = {
  pwm_without_emc: [`${PWM}; ${T}->PWMC = 1; ${T}->TCR = 1`, '', /EMC0 of EMR/],
  pwm_with_emc_last: [`${PWM}; ${T}->TCR = 1; ${T}->PWMC = 1; ${T}->EMR = 0x10`],
  xor_on_one_pin: [`${PWM}; ${T}->EMR = 0x50; ${T}->PWMC = 3; ${T}->MOCR = 0x10; ${T}->TCR = 1`],
  xor_on_no_pin: [
    `${T}->EMR = 0x400; ${T}->MOCR = 0x20; ${T}->TCR = 1`,
    '',
    /T16AMAT2\w+ is still/,
  ],
  polls_cen: [`${ONE_SHOT}; while (${T}->TCR & 1)`, '', /timer-stop-keeps-cen.*poll IR/],
  restarts_by_cen: [`${ONE_SHOT}; spin(99); ${T}->TCR = 1`, '', /does not restart.*CRST/],
  restarts_by_crst: [`${ONE_SHOT}; for (;;) { spin(20); ${T}->TCR |= 2; ${T}->TCR = 1; }`],
  leaves_ir: [PERIODIC, '', /IR stays at 0x01/],
  clears_ir: [PERIODIC, `${T}->IR = 1`],
  leaves_level: [LEVEL, '', /gpio-level-latched.*write 0x001 to ICR/],
  clears_level: [LEVEL, 'GPIO0->ICR = 1'],
  reads_iir: [THRE, '(void)UART->IIR', /uart-thre-level.*clear THRE/],
  feeds_thre: [THRE, '(void)UART->IIR; UART->THR = 1'],
  uart_by_byte: [
    'uart(3); (void)*(volatile uint8_t *)&UART->LSR',
    '',
    /UART LSR is accessed by byte/,
  ],
  gpio_by_byte: ['*(volatile uint8_t *)&GPIO0->DIR = 1'],
  stages_bytes: ['uart(3); UART->THR = 1; spin(500); UART->TER = 0x80'],
  lin_with_parity: [`uart(11); ${LIN}`, '', /LIN needs 8 data bits/],
  lin_without_sync: [`uart(3); ${LIN}; UART->THR = 0x3c`, '', /write 0x55/],
  ssp_set_up_late: ['SSP->CR1 = 3; SSP->PR = 2', '', /SSP PR changed while the port is on/],
  ssp_other_slave: ['SSP->PR = 2; SSP->CR1 = 0x12; SSP->CR1 = 0x22; SSP->CR1 = 4; SSP->PR = 4'],
  clkout_gated: ['SYSCON->CLKOUTDIV = 80', '', /set CLKOUT in SYSCON AHBCLKCTRL/],
  clkout_gate_last: ['SYSCON->CLKOUTDIV = 80; spin(99); SYSCON->AHBCLKCTRL |= 1 << 13'],
  clears_alarm: [ALARM, 'RTC->ICR = 1', /alarm lasts a whole step/],
  moves_alarm: [ALARM, 'RTC->ALM += 2; RTC->ICR = 1'],
  clears_alarm_twice: [ALARM, 'RTC->ICR = 1; RTC->ALM += 2; RTC->ICR = 1'],
  calendar_at_4mhz: ['SYSCON->AHBCLKDIV = 2; RTC->MOD = 3', '', /set RTC PR to 400000/],
  calendar_at_8mhz: ['RTC->MOD = 3'],
  open_feed: [`NVIC_EnableIRQ(RTC_IRQn); ${FEED}`, '', /middle of a watchdog feed/],
  masked_feed: [`NVIC_EnableIRQ(RTC_IRQn); __disable_irq(); ${FEED}`],
  feed_without_interrupts: [FEED],
  clears_active: ['SCB->AIRCR = 0x05fa0002', '', /VECTCLRACTIVE/],
};

const entries = Object.entries(CASES);
const elf = buildFirmware({
  flags: ['-Os'],
  c: `#include "rc10001.h"
    volatile int chosen __attribute__((section(".noinit")));
    __attribute__((noinline)) static void spin(int n) { while (n--) __NOP(); }
    __attribute__((noinline)) static void uart(int lcr) {
      IOCON->TXD_GPIO2_4 = 9; UART->LCR = 0x80; UART->DLL = 1; UART->LCR = lcr;
    }
    static void handle(void) {
      switch (chosen) { ${entries.map(([, [, code]], n) => `case ${n}: ${code ?? ''}; break;`).join('\n')} }
    }
    ${['TIM16A', 'GPIO0', 'UART', 'RTC'].map((irq) => `void ${irq}_IRQHandler(void) { handle(); }`).join('\n')}
    int main(void) {
      SYSCON->AHBCLKCTRL |= 0x7f0;
      switch (chosen) { ${entries.map(([, [code]], n) => `case ${n}: ${code}; break;`).join('\n')} }
      for (;;) __WFI();
    }`,
});

it.each(entries.map(([name, [, , warning]], index) => ({ name, warning, index })))(
  '$name warns of $warning',
  ({ name, warning, index }) => {
    const rig = new Rig(undefined, elf);
    rig.write(symbolAddress(elf, 'chosen'), index);
    rig.run(name === 'stages_bytes' ? 1_000_000 : 20_000);
    expect(rig.warnings).toEqual(warning ? [expect.stringMatching(warning)] : []);
  },
);

it('warns of bytes that still wait for TXEN as the program ends', () => {
  const rig = new UartRig().setUp();
  rig.write('SYSCON.PRESETCTRL', 0x2);
  rig.setLine(0x03, 4);
  rig.transmit(1);
  rig.run(4 * FRAME);
  expect(rig.warnings).toEqual([]);
  expect(rig.terminal.outputInFlight).toEqual([]);
  expect(rig.warnings).toEqual([expect.stringContaining('0x80 to UART TER')]);
});

it.each([
  [4, []],
  [3, [expect.stringContaining('below half the system clock')]],
])('a counter input that changes every %i crystal cycles, at 4 to a tick', (cycles, warnings) => {
  const rig = new Rig();
  rig.enableClocks(4);
  rig.selectFunctions('T16ACAP0');
  rig.write('SYSCON.AHBCLKDIV', 4);
  rig.write('TIMER16A.CTCR', 1);
  rig.write('TIMER16A.TCR', 1);
  for (let edge = 0; edge < 20; edge++) {
    rig.drive('T16ACAP0', edge % 2 ? 1 : 0);
    rig.run(cycles);
  }
  expect(rig.warnings).toEqual(warnings);
});

it('warns of a probe that masks interrupts while the core runs, and not while it is halted', () => {
  const rig = new Rig();
  for (const bits of [0x1, 0x3, 0xb, 0x9, 0xb, 0x3, 0x1])
    rig.write('DCB.DHCSR', 0xa05f_0000 + bits);
  expect(rig.warnings).toEqual([]);
  rig.write('DCB.DHCSR', 0xa05f_0009);
  expect(rig.warnings).toEqual([expect.stringContaining('halt it first')]);
});
