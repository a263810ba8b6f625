/* Reads a line by interrupt, and sends it back in capitals. Try: rc10001 run ... < input.txt */
#include "rc10001.h"

#define CLOCK_HZ 8000000u
#define BAUD 38400u
#define DIVISOR ((CLOCK_HZ + 8 * BAUD) / (16 * BAUD))
#define ERRORS (UART_LSR_OE_Msk | UART_LSR_PE_Msk | UART_LSR_FE_Msk)

char line[80];
volatile uint32_t length;
volatile uint32_t complete;
volatile uint32_t errors;

void uart_init(void)
{
    SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_UART_Msk;
    IOCON->RXD_GPIO2_3 = IOCON_FUNC_Msk | IOCON_PUEN_Msk;
    IOCON->TXD_GPIO2_4 = IOCON_FUNC_Msk;
    UART->LCR = UART_LCR_DLAB_Msk;
    UART->DLL = DIVISOR & 0xff;
    UART->DLM = DIVISOR >> 8;
    UART->LCR = 3 << UART_LCR_WLS_Pos; /* 8N1 */
    UART->TER = UART_TER_TXEN_Msk;
}

void uart_put(char character)
{
    while (!(UART->LSR & UART_LSR_TFE_Msk))
        ;
    UART->THR = character;
}

/* Comes at every 8 bytes, and by timeout for the rest. */
void UART_IRQHandler(void)
{
    uint32_t status;
    while (!complete && ((status = UART->LSR) & UART_LSR_RDR_Msk)) {
        char character = UART->RBR;
        errors |= status & ERRORS;
        if (character == '\n' || character == '\r') {
            complete = 1;
            UART->IE = 0;
        } else if (length < sizeof line) {
            line[length++] = character;
        }
    }
}

int main(void)
{
    uart_init();
    UART->FCR = 2 << UART_FCR_RXTL_Pos;
    UART->IE = UART_IE_RBR_Msk;
    NVIC_EnableIRQ(UART_IRQn);

    /* Masked, so that the last interrupt cannot slip in between the test and the sleep. */
    __disable_irq();
    while (!complete) {
        __WFI();
        __enable_irq();
        __disable_irq();
    }

    for (uint32_t i = 0; i < length; i++)
        uart_put(line[i] >= 'a' && line[i] <= 'z' ? line[i] - 'a' + 'A' : line[i]);
    uart_put('\n');
    while (!(UART->LSR & UART_LSR_TFI_Msk))
        ;
    return errors != 0;
}
