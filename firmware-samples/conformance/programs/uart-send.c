/* The UART's transmitter, its interrupt and the modem lines, in loopback. */
#include "uart.h"

#define LOOPBACK UART_MCR_LB_Msk
#define SAMPLE_SHIFT (BIT_SHIFT - 4)

/* The writes come at different phases of the sample clock. */
static void frame_timing(void)
{
    uint32_t longest = 0;
    start_uart(FORMAT_8N1, LOOPBACK);
    for (uint32_t phase = 0; phase < BIT; phase += 151) {
        wait(2 * BIT + phase);
        uint32_t start = NOW;
        UART->THR = 0x55;
        uint32_t taken = await_set(&UART->LSR, UART_LSR_RDR_Msk) - start;
        longest = taken > longest ? taken : longest;
        count_received();
    }
    report("uart-frame-timing: sixteenths of a bit from THR to RDR", longest >> SAMPLE_SHIFT, 152);
}

static void change_in_mid_frame(void)
{
    start_uart(FORMAT_8N1, LOOPBACK);
    uint32_t start = NOW;
    UART->THR = 0x55;
    wait(2 * BIT);
    set_line(FORMAT_8N1, 2 * BIT);
    uint32_t end = await_set(&UART->LSR, UART_LSR_TFI_Msk);
    report("uart-change-mid-frame: bits in a frame whose rate is halved after 2",
           in_units(end - start, BIT_SHIFT), 10);
}

static void thre_interrupt(void)
{
    start_uart(FORMAT_8N1, LOOPBACK);
    UART->IE = UART_IE_THRE_Msk;
    UART->THR = 0x55;
    await_set(&UART->LSR, UART_LSR_TFI_Msk);
    (void)UART->IIR;
    report("uart-thre-level: the low bits of IIR at a second read", UART->IIR & 0xf, 0x2);
}

static void full_fifo(void)
{
    start_uart(FORMAT_8N1, LOOPBACK);
    UART->TER = 0;
    UART->IE = UART_IE_THRE_Msk | UART_IE_RLS_Msk;
    for (uint32_t byte = 1; byte <= 17; byte++)
        UART->THR = byte;
    report("uart-full-fifo: the low bits of IIR after 17 bytes", UART->IIR & 0xf, 0x1);
    UART->TER = UART_TER_TXEN_Msk;
    await_set(&UART->LSR, UART_LSR_TFI_Msk);
    wait(BIT);
    report("uart-full-fifo: the last bytes sent", received(), 0x0d0e0f10);
}

/* RTS drives CTS in loopback. */
static uint32_t sent_if_cts_lost_at(uint32_t cycles)
{
    start_uart(FORMAT_8N1, LOOPBACK | UART_MCR_CTSEN_Msk | UART_MCR_RTS_Msk);
    uint32_t start = NOW;
    UART->THR = 1;
    UART->THR = 2;
    wait_until(start + cycles);
    UART->MCR &= ~UART_MCR_RTS_Msk;
    wait(15 * BIT);
    UART->FCR = UART_FCR_TFR_Msk;
    return count_received();
}

static void auto_cts(void)
{
    report("uart-auto-cts: bytes sent if CTS goes early in the stop bit",
           sent_if_cts_lost_at(9 * BIT + BIT / 4), 1);
    report("uart-auto-cts: bytes sent if it goes late", sent_if_cts_lost_at(10 * BIT - BIT / 4), 2);
}

static void loopback_modem(void)
{
    configure(RTSN, FUNC);
    start_uart(FORMAT_8N1, LOOPBACK | UART_MCR_RTS_Msk | UART_MCR_OUT1_Msk);
    wait(100);
    report("uart-loopback-modem: the high bits of MSR with RTS and OUT1", UART->MSR >> 4, 0x5);
    report("uart-loopback-modem: the RTSN pin then", level_of(RTSN), 0);
}

PROBES(frame_timing, change_in_mid_frame, thre_interrupt, full_fifo, auto_cts, loopback_modem);
