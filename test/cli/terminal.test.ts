// The command in a real terminal: raw keys, and job control.
import { expect, it } from 'vitest';
import { buildFirmware } from '../support/firmware.js';
import { inTerminal } from '../support/system.js';

/** Prints the code of each byte that arrives. */
const ELF = buildFirmware({
  c: `#include "rc10001.h"
  static void put(char c) { while (!(UART->LSR & UART_LSR_TFE_Msk)); UART->THR = c; }
  int main(void) {
    SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_UART_Msk;
    IOCON->RXD_GPIO2_3 = IOCON_FUNC_Msk | IOCON_PUEN_Msk;
    IOCON->TXD_GPIO2_4 = IOCON_FUNC_Msk;
    UART->LCR = UART_LCR_DLAB_Msk; UART->DLL = 13; UART->LCR = 3; UART->TER = UART_TER_TXEN_Msk;
    put('>');
    for (;;) {
      while (!(UART->LSR & UART_LSR_RDR_Msk));
      int byte = UART->RBR;
      put("0123456789ABCDEF"[byte >> 4]); put("0123456789ABCDEF"[byte & 15]); put(';');
    }
  }`,
});
const RUN = '"$NODE" "$CLI" run --speed 1 "$ELF"';

it('--uart raw passes each key at once, unechoed, and Ctrl-C still ends it', async () => {
  const terminal = inTerminal(`stty -g; ${RUN} --uart raw; echo "code $?"; stty -g`, { ELF });
  await terminal.waitFor('stdout', />/);
  terminal.process.stdin.write('q');
  await terminal.waitFor('stdout', />71;/);
  terminal.process.stdin.write('\r\x7f');
  await terminal.waitFor('stdout', />71;0D;7F;/);
  terminal.process.stdin.write('\x03');
  await terminal.exited;
  expect(terminal.stdout).toMatch(/^(\S+)\r\n>71;0D;7F;code 130\r\n\1\r\n$/);
});

it.each([
  ['began in the background', `${RUN} & pid=$!`],
  ['was suspended and sent there', `${RUN}; bg; pid=$(jobs -p)`],
])('a job that %s leaves the keys to the foreground', async (how, start) => {
  const COMMANDS = `set -m; ${start}; sleep 1; echo ready; read key; sleep 0.5; jobs; kill -9 $pid`;
  const terminal = inTerminal('exec bash -c "$COMMANDS"', { ELF, COMMANDS });
  await terminal.waitFor('stdout', />/);
  if (how.includes('suspended')) terminal.process.stdin.write('\x1a');
  await terminal.waitFor('stdout', /ready/);
  // The second line is left unread, for a job that would take it.
  terminal.process.stdin.write('one\ntwo\n');
  await terminal.exited;
  expect(terminal.stdout).toMatch(/two\r\n\[1\]\+ +Running/);
});

it('tells the foreground from the background without /proc too', async () => {
  const module = new URL('../../src/cli/background.ts', import.meta.url).href;
  const CODE = `const { GROUP_SOURCES: { bsd, sandbox } } = await import('${module}');
    console.log([bsd(), sandbox()].map(([ours, front]) => ours > 0 && ours === front).join());`;
  const ask = '"$NODE" --import tsx --input-type module -e "$CODE"';
  const terminal = inTerminal('exec bash -c "$COMMANDS"', {
    CODE,
    COMMANDS: `set -m; ${ask}; ${ask} & wait`,
  });
  await terminal.exited;
  expect(terminal.stdout).toMatch(/^true,true\r\nfalse,false\r\n/);
});
