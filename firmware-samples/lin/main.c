/*
 * Sends a LIN frame as the master, and hears it as a slave would, measuring its rate on the way.
 * With a transceiver, which echoes TXD on RXD, build with -DLOOPBACK=0.
 */
#include "rc10001.h"
#include "semihosting.h"

#ifndef LOOPBACK
#define LOOPBACK 1
#endif

#define DIVISOR 26 /* 19,231 baud at 8 MHz */
#define PROTECTED_ID 0x50 /* Identifier 0x10 and its two parity bits */

/* The enhanced checksum of LIN 2: the inverse of the sum with carry. */
uint8_t checksum(const uint8_t *bytes, uint32_t count)
{
    uint32_t sum = 0;
    while (count--) {
        sum += *bytes++;
        if (sum > 255)
            sum -= 255;
    }
    return ~sum;
}

uint8_t receive(void)
{
    while (!(UART->LSR & UART_LSR_RDR_Msk))
        ;
    return UART->RBR;
}

int main(void)
{
    SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_UART_Msk | SYSCON_AHBCLKCTRL_TIM32A_Msk;
    IOCON->RXD_GPIO2_3 = IOCON->TXD_GPIO2_4 = IOCON_FUNC_Msk | IOCON_PUEN_Msk;
    UART->LCR = UART_LCR_DLAB_Msk;
    UART->DLL = DIVISOR;
    UART->LCR = 3 << UART_LCR_WLS_Pos;
    UART->MCR = LOOPBACK ? UART_MCR_LB_Msk : 0;
    UART->LCTL = UART_LCTL_EN_Msk;
    UART->TER = UART_TER_TXEN_Msk;

    uint8_t frame[] = {0x55, PROTECTED_ID, 0xca, 0xfe, 0};
    frame[4] = checksum(frame + 1, 3);
    UART->LCR |= UART_LCR_BCS_Msk;
    for (uint32_t i = 0; i < sizeof frame; i++)
        UART->THR = frame[i];

    while (!(UART->IIR & UART_IIR_LSYNC_Msk))
        ;
    /* A slave would now write this to DLL and DLM. */
    uint32_t measured = (TIMER32A->CR0 + 32) / 64;

    uint32_t wrong = receive() != 0; /* The break */
    for (uint32_t i = 0; i < sizeof frame; i++)
        wrong |= receive() != frame[i];
    while (!(UART->LSR & UART_LSR_TFI_Msk))
        ;

    semihosting_print("measured divisor ");
    semihosting_print_number(measured);
    semihosting_print("\n");
    return wrong || measured != DIVISOR;
}
