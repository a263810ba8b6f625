/* Sends without a pause at 125,000 baud. The handler refills the FIFO, and the main loop sleeps. */
#include "realtime.h"

#define FIFO_DEPTH 16

static const char line[] = "The quick brown fox jumps over the lazy dog, again and again.\r\n";
static uint32_t sent;

void UART_IRQHandler(void)
{
    check(UART->LSR & UART_LSR_TFE_Msk);
    for (int i = 0; i < FIFO_DEPTH; i++) {
        UART->THR = line[sent];
        if (++sent == sizeof line - 1) sent = 0;
    }
    progress++;
}

int main(void)
{
    SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_UART_Msk;
    IOCON->RXD_GPIO2_3 = IOCON->TXD_GPIO2_4 = PIN_FUNCTION;
    UART->LCR = UART_LCR_DLAB_Msk;
    UART->DLL = 4;
    UART->DLM = 0;
    UART->LCR = 3 << UART_LCR_WLS_Pos;
    UART->TER = UART_TER_TXEN_Msk;
    UART->IE = UART_IE_THRE_Msk;
    NVIC_EnableIRQ(UART_IRQn);
    for (;;) __WFI();
}
