/* An RS-485 master: sends an address and its data, while the UART turns the transceiver round. */
#include "rc10001.h"

#define DIVISOR 13 /* 38,462 baud at 8 MHz */
/* Eight bits and a fixed parity bit: high marks an address, and low marks data. */
#define ADDRESS_FORMAT (3 << UART_LCR_WLS_Pos | UART_LCR_PES_Msk | UART_LCR_SPS_Msk)
#define DATA_FORMAT (ADDRESS_FORMAT | UART_LCR_EPS_Msk)

/* RTSN_GPIO2_9, which would go to the transceiver's driver enable. */
uint32_t driving(void)
{
    return GPIO2->DATA[1 << 9] != 0;
}

/* It waits for the last frame to leave, so that the format can change. */
void send(uint32_t format, const char *text)
{
    UART->LCR = format;
    while (*text)
        UART->THR = *text++;
    while (!(UART->LSR & UART_LSR_TFI_Msk))
        ;
}

int main(void)
{
    SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_UART_Msk;
    UART->LCR = UART_LCR_DLAB_Msk;
    UART->DLL = DIVISOR;
    UART->RS485CTRL = UART_RS485CTRL_DCTRL_Msk | UART_RS485CTRL_OINV_Msk;
    UART->RS485DLY = 2;
    UART->TER = UART_TER_TXEN_Msk;
    IOCON->TXD_GPIO2_4 = IOCON->RTSN_GPIO2_9 = IOCON_FUNC_Msk;

    uint32_t before = driving();
    send(ADDRESS_FORMAT, "B");
    send(DATA_FORMAT, " open\n");
    uint32_t in_the_delay = driving();
    while (driving())
        ;
    return !before && in_the_delay ? 0 : 1;
}
