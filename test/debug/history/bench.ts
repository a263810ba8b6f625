// Targets with real firmware on them, driven directly.
import { readdirSync, readFileSync } from 'node:fs';
import { Board } from '../../../src/board/board.js';
import type { ResumeAction, Stop } from '../../../src/debug/stop.js';
import { Target } from '../../../src/debug/target.js';
import { decodeSnapshot } from '../../../src/formats/snapshot.js';
import { parseImage } from '../../../src/formats/image.js';
import { buildFirmware } from '../../support/firmware.js';

export const SAMPLES = readdirSync(new URL('../../../firmware-samples', import.meta.url), {
  withFileTypes: true,
})
  .filter((entry) => entry.isDirectory() && !/^(common|conformance|build|\..*)$/.test(entry.name))
  .map(({ name }) => name);

/** Keeps the UART, the SSP, a timer and SysTick in mid-flight, sleeps, and prints a known sum. */
export const BUSY = buildFirmware({
  c: `
#include "rc10001.h"
#include "semihosting.h"
volatile uint32_t ticks, sum;
void SysTick_Handler(void) { ticks++; }
int main(void) {
  SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_UART_Msk | SYSCON_AHBCLKCTRL_SSP_Msk | SYSCON_AHBCLKCTRL_TIM16A_Msk;
  IOCON->RXD_GPIO2_3 = IOCON_FUNC_Msk | IOCON_PUEN_Msk;
  IOCON->TXD_GPIO2_4 = IOCON_FUNC_Msk;
  UART->LCR = UART_LCR_DLAB_Msk; UART->DLL = 13; UART->LCR = 3; UART->TER = UART_TER_TXEN_Msk;
  SSP->CR0 = 7; SSP->PR = 100; SSP->CR1 = 3; /* 8 bits, looped back */
  TIMER16A->MR0 = 777; TIMER16A->MCR = 3; TIMER16A->TCR = 1;
  SysTick->LOAD = 499; SysTick->VAL = 0; SysTick->CTRL = 7;
  for (char letter = 'a'; letter <= 'z'; letter++) {
    while (!(UART->LSR & UART_LSR_TFE_Msk)) __WFI();
    UART->THR = letter;
    SSP->DR = letter;
    while (!(SSP->SR & 4)) {}
    sum += SSP->DR;
  }
  while (!(UART->LSR & 0x40)) {}
  semihosting_print_number(sum);
  return 42;
}`,
});
/** The sum of the codes of a to z. */
export const BUSY_OUTPUT = `abcdefghijklmnopqrstuvwxyz${((97 + 122) * 26) / 2}`;

export function targetWith(elf?: string): Target {
  const target = new Target(new Board());
  if (elf !== undefined) target.loader.load(parseImage(readFileSync(elf), { name: elf }));
  return target;
}

export function recorded(elf: string, limit = 256 << 20): Target {
  const target = targetWith(elf);
  target.history.limit = limit;
  return target;
}

/** Carries a motion through to its stop, or up to a cycle. */
export function move(
  target: Target,
  kind: Exclude<ResumeAction['kind'], 'range'>,
  until = 2e7,
): Stop {
  const { control } = target;
  const cancel = control.limitTime(until);
  control.resume({ kind });
  while (control.running) control.advance(until);
  cancel();
  return control.lastStop;
}

/** All state, in a form that compares by value. */
export function stateOf(target: Target): unknown {
  const { values, memories } = decodeSnapshot(target.snapshots.take());
  const pages = [...memories].flatMap(([name, each]) =>
    [...each].map(([page, bytes]) => `${name} ${page} ${Buffer.from(bytes).toString('base64')}`),
  );
  return { values, pages };
}

/** Gives all that the firmware prints from now on. */
export function listen(target: Target): () => string {
  let text = '';
  target.board.terminal.output.on((byte) => (text += String.fromCharCode(byte)));
  target.semihosting.output.on((bytes) => (text += Buffer.from(bytes).toString('latin1')));
  return () => text;
}
