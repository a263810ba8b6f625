/* What the programs on the UART share. */
#ifndef KIT_UART_H
#define KIT_UART_H

#include "kit.h"

/* A bit lasts 1,024 cycles, so that polling hardly blurs a measurement. */
#define BIT_SHIFT 10
#define BIT (1u << BIT_SHIFT)
#define FORMAT_8N1 3
#define RXD PIN(2, 3)
#define TXD PIN(2, 4)
#define RTSN PIN(2, 9)

static inline void set_line(uint32_t format, uint32_t bit_cycles)
{
    UART->LCR = format | UART_LCR_DLAB_Msk;
    UART->DLL = bit_cycles / 16;
    UART->LCR = format;
}

static inline void start_uart(uint32_t format, uint32_t mcr)
{
    CLOCK_ON(UART);
    set_line(format, BIT);
    UART->MCR = mcr;
    UART->TER = UART_TER_TXEN_Msk;
}

/* The receiver listens to RXD, and TXD, as a GPIO pin, makes the frames. */
static inline void start_wired(uint32_t format)
{
    need_wire(TXD, RXD, "TXD to RXD");
    configure(RXD, FUNC | PULL_UP);
    start_uart(format, 0);
}

/* Sends the low bits of levels, the lowest first, and then two idle bits. */
static inline void send_levels(uint32_t levels, uint32_t count)
{
    uint32_t time = NOW;
    for (uint32_t bit = 0; bit < count + 2; bit++) {
        drive(TXD, bit >= count || (levels >> bit & 1));
        wait_until(time += BIT);
    }
}

/* A start bit, eight data bits and a parity bit. */
static inline void send_with_parity(uint32_t byte, uint32_t parity)
{
    send_levels(byte << 1 | parity << 9, 10);
}

/* Empties the receive FIFO, and gives the number of bytes. */
static inline uint32_t count_received(void)
{
    uint32_t count = 0;
    for (; UART->LSR & UART_LSR_RDR_Msk; count++)
        (void)UART->RBR;
    return count;
}

/* Empties the receive FIFO, and gives its last four bytes, the oldest highest. */
static inline uint32_t received(void)
{
    uint32_t bytes = 0;
    while (UART->LSR & UART_LSR_RDR_Msk)
        bytes = bytes << 8 | UART->RBR;
    return bytes;
}

#endif
