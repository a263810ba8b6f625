/* The UART's LIN mode. */
#include "uart.h"

#define SYNC 0x55
#define LIN_FLAGS (UART_IIR_LSYNC_Msk | UART_IIR_LFC_Msk)

static void send_break(void)
{
    start_uart(FORMAT_8N1, 0);
    configure(TXD, FUNC);
    UART->LCTL = UART_LCTL_EN_Msk;
    UART->LCR = FORMAT_8N1 | UART_LCR_BCS_Msk;
    UART->THR = SYNC;
}

static void break_length(void)
{
    CLOCK_ON(TIM32A);
    send_break();
    uint32_t fall = await_level(TXD, 0);
    uint32_t rise = await_level(TXD, 1);
    uint32_t start = await_level(TXD, 0);
    report("lin-break: low bits", in_units(rise - fall, BIT_SHIFT), 13);
    report("lin-break: high bits after them", in_units(start - rise, BIT_SHIFT), 1);
}

static void without_timer(void)
{
    send_break();
    wait(30 * BIT);
    report("lin-timer: BCS after 30 bits without TIMER32A", _FLD2VAL(UART_LCR_BCS, UART->LCR), 1);
}

static void timer_taken(void)
{
    CLOCK_ON(TIM32A);
    send_break();
    wait(30 * BIT);
    TIMER32A->TCR = TIMER32_TCR_CEN_Msk;
    uint32_t before = TIMER32A->TC;
    wait(100);
    report("lin-timer: TIMER32A counts with CEN set", TIMER32A->TC != before, 0);
}

static void header(void)
{
    start_wired(FORMAT_8N1);
    CLOCK_ON(TIM32A);
    UART->LCTL = UART_LCTL_EN_Msk;
    send_levels(0, 13);
    send_levels(SYNC << 1, 9);
    send_levels(0x3c << 1, 9);
    report("lin-sync: bits in CR0 of TIMER32A", in_units(TIMER32A->CR0, BIT_SHIFT), 4);
    report("lin-flags: LSYNC and LFC in IIR while not enabled", UART->IIR & LIN_FLAGS, LIN_FLAGS);
    report("lin-flags: the same at a second read", UART->IIR & LIN_FLAGS, 0);
    report("lin-sync: the bytes of a header with the identifier 0x3c", received(), SYNC << 8 | 0x3c);
}

PROBES(break_length, without_timer, timer_taken, header);
