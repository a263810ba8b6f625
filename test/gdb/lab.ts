// A firmware of short experiments. A test puts the PC on one of its labels.
import { buildFirmware, symbolAddress } from '../support/firmware.js';
import { RspClient, word } from '../support/rsp.js';
import { type Server, startServer } from '../support/server.js';

const asm = String.raw`
.macro label name
.global \name
\name:
.endm
.macro function name
.thumb_func
label \name
.endm
.macro semihost operation, parameter
  movs r0, #\operation
  ldr r1, =\parameter
  bkpt 0xab
.endm

.bss
.balign 16
label cells; .space 16
label ticks; .space 4
.section .rodata
label message; .asciz "hi\n"
.balign 4
label exit_block; .word 0x20026, 7

.text
function main
label spin;           adds r4, #1
label spin_end;       b spin

function SysTick_Handler
  ldr r0, =ticks; ldr r1, [r0]; adds r1, #1; str r1, [r0]
label tick_return;    bx lr
function SVC_Handler; bx lr
function HardFault_Handler
label fault_again;    udf #1

label start_ticks
  ldr r0, =0xe000e010; movs r1, #99; str r1, [r0, #4]; str r1, [r0, #8]; movs r1, #7; str r1, [r0]
  ldr r2, =ticks
label await_ticks;    ldr r3, [r2]; cmp r3, #3; blo await_ticks
label after_ticks;    b spin

label nap;            wfi
label after_nap;      nop; b nap
label call_svc;       svc #0
label after_svc;      b spin
label undefined;      udf #0
label trap;           bkpt #1
label after_trap;     nop; b spin
label say;            movs r0, #4; ldr r1, =message
label say_bkpt;       bkpt 0xab
label said;           b spin
label flood;          semihost 4, message; adds r4, #1; b flood
label ask;            movs r0, #7
label ask_bkpt;       bkpt 0xab
label asked;          b spin
label quit;           semihost 0x20, exit_block
label reset_self;     ldr r0, =0xe000ed0c; ldr r1, =0x05fa0004; str r1, [r0]; b .

label stores;         ldr r0, =cells; movs r1, #1; movs r2, #2
label store_1;        str r1, [r0]
label store_2;        str r2, [r0]
label after_stores;   strb r2, [r0, #4]
label store_byte;     strb r2, [r0, #6]
label after_byte;     movs r1, #5; movs r2, #6; stm r0!, {r1, r2}
label after_stm;      subs r0, #8; ldm r0!, {r1, r2}
label after_ldm;      push {r1, r2}
label after_push;     pop {r1, r2}
label after_pop;      svc #0
label after_stacking; b spin
.ltorg
`;

export const LAB = buildFirmware({ asm });
export const PC = 15;

export function at(label: string): number {
  return symbolAddress(LAB, label);
}

export function hexAt(label: string, offset = 0): string {
  return (at(label) + offset).toString(16);
}

export async function jump(client: RspClient, label: string): Promise<void> {
  await client.request(`Pf=${word(at(label))}`);
}

/** A server with the firmware, and a bare client that has put the PC on a label. */
export async function lab(
  label = 'spin',
  ...flags: string[]
): Promise<{ server: Server; client: RspClient }> {
  const server = await startServer(LAB, ...flags);
  const client = await RspClient.attach(server.port);
  await jump(client, label);
  return { server, client };
}

/** Asks until the answer is yes. Each question is a round trip, so this does not spin. */
export async function eventually(holds: () => Promise<boolean>): Promise<void> {
  while (!(await holds())) await new Promise((resolve) => setTimeout(resolve, 2));
}

export async function cycles(client: RspClient): Promise<number> {
  return parseInt(await client.monitor('cycles'));
}
