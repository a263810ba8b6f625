/* Blinks an LED on GPIO1_0, and echoes on the UART. Add `ticks` and `blinks` to Live Watch. */
#include "rc10001.h"

#define CLOCK_HZ 8000000u
#define BAUD 38400u
#define DIVISOR ((CLOCK_HZ + 8 * BAUD) / (16 * BAUD))
#define LED (1u << 0)

volatile uint32_t ticks; /* Milliseconds since reset. */
volatile uint32_t blinks;

void SysTick_Handler(void)
{
    ticks++;
}

static void sleep_ms(uint32_t duration)
{
    uint32_t start = ticks;
    while (ticks - start < duration)
        __WFI();
}

static void uart_init(void)
{
    SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_UART_Msk;
    IOCON->RXD_GPIO2_3 = IOCON_FUNC_Msk | IOCON_PUEN_Msk;
    IOCON->TXD_GPIO2_4 = IOCON_FUNC_Msk;
    UART->LCR = UART_LCR_DLAB_Msk;
    UART->DLL = DIVISOR & 0xff;
    UART->DLM = DIVISOR >> 8;
    UART->LCR = 3 << UART_LCR_WLS_Pos; /* 8N1 */
    UART->TER = UART_TER_TXEN_Msk;
    UART->IE = UART_IE_RBR_Msk;
}

static void uart_put(char character)
{
    while (!(UART->LSR & UART_LSR_TFE_Msk))
        ;
    UART->THR = character;
}

static void uart_print(const char *text)
{
    while (*text)
        uart_put(*text++);
}

/* Sends back what is typed. A terminal's Enter key sends a carriage return. */
void UART_IRQHandler(void)
{
    while (UART->LSR & UART_LSR_RDR_Msk) {
        char character = UART->RBR;
        uart_put(character == '\r' ? '\n' : character);
    }
}

/* The index of DATA masks the port's other pins. */
static void blink(void)
{
    GPIO1->DATA[LED] = LED;
    sleep_ms(250);
    GPIO1->DATA[LED] = 0;
    sleep_ms(250);
    blinks++;
}

int main(void)
{
    GPIO1->DIR |= LED;
    SysTick_Config(CLOCK_HZ / 1000);
    uart_init();
    uart_print("Hello from the RC10001\n");
    NVIC_EnableIRQ(UART_IRQn);

    for (;;)
        blink();
}
