/*
 * A board to watch on the live page. A heartbeat blinks, and a button steps a lamp through four
 * levels of PWM. Each new level is saved in an SPI memory and reported on the UART, which also
 * echoes what is typed. Try: rc10001 serve ... --board board.json --run --view 0
 */
#include "rc10001.h"

#define CLOCK_HZ 8000000u
#define BAUD 38400u
#define DIVISOR ((CLOCK_HZ + 8 * BAUD) / (16 * BAUD))
#define FUNCTION (IOCON_FUNC_Msk | IOCON_PUEN_Msk)
#define HEARTBEAT (1u << 0) /* GPIO1 */
#define BUTTON (1u << 1)    /* GPIO1 */
#define SELECT (1u << 3)    /* GPIO0 */
#define MEMORY_WRITE 0x02

volatile uint32_t presses;
uint32_t level = 20; /* In percent */

void SysTick_Handler(void)
{
    uint32_t next = ~GPIO1->DATA[HEARTBEAT];
    GPIO1->DATA[HEARTBEAT] = next;
}

void GPIO1_Handler(void)
{
    GPIO1->ICR = BUTTON;
    presses++;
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

void UART_IRQHandler(void)
{
    while (UART->LSR & UART_LSR_RDR_Msk) {
        char character = UART->RBR;
        uart_put(character == '\r' ? '\n' : character);
    }
}

static void spi_send(uint8_t byte)
{
    SSP->DR = byte;
    while (!(SSP->SR & SSP_SR_RNE_Msk))
        ;
    (void)SSP->DR;
}

static void set_level(uint32_t percent)
{
    TIMER32A->MR0 = level = percent;

    GPIO0->DATA[SELECT] = 0;
    spi_send(MEMORY_WRITE);
    spi_send(0x10); /* The address */
    spi_send(percent);
    GPIO0->DATA[SELECT] = SELECT;

    uart_print("Lamp ");
    uart_put('0' + percent / 10);
    uart_print("0%\n");
}

static void set_up(void)
{
    SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_UART_Msk | SYSCON_AHBCLKCTRL_SSP_Msk
                          | SYSCON_AHBCLKCTRL_TIM32A_Msk;
    GPIO0->DIR |= SELECT;
    GPIO1->DIR |= HEARTBEAT;
    GPIO1->DATA[HEARTBEAT] = 0;
    GPIO1->ICR = BUTTON;
    GPIO1->IE |= BUTTON; /* On the falling edge */

    IOCON->RXD_GPIO2_3 = IOCON->TXD_GPIO2_4 = FUNCTION;
    UART->LCR = UART_LCR_DLAB_Msk;
    UART->DLL = DIVISOR & 0xff;
    UART->DLM = DIVISOR >> 8;
    UART->LCR = 3 << UART_LCR_WLS_Pos; /* 8N1 */
    UART->TER = UART_TER_TXEN_Msk;
    UART->IE = UART_IE_RBR_Msk;

    SSP->PR = 250; /* 32 kHz */
    SSP->CR0 = (8 - 1) << SSP_CR0_DSS_Pos;
    SSP->CR1 = SSP_CR1_SSE_Msk;
    IOCON->SCLK_GPIO0_0 = IOCON->MOSI_GPIO0_2 = FUNCTION;

    /* 1 kHz, in 100 steps. The output rises at its match; inverted, MR0 is its high time. */
    IOCON->T32AMAT0_GPIO1_6 = IOCON_FUNC_Msk;
    TIMER32A->PR = 80 - 1;
    TIMER32A->MR3 = 100 - 1;
    TIMER32A->MR0 = level;
    TIMER32A->MCR = TIMER32_MCR_MR3R_Msk;
    TIMER32A->PWMC = TIMER32_PWMC_EN0_Msk;
    TIMER32A->MOCR = TIMER32_MOCR_INV0_Msk;
    TIMER32A->EMR = 1 << TIMER32_EMR_EMC0_Pos;
    TIMER32A->TCR = TIMER32_TCR_CEN_Msk;

    SysTick_Config(CLOCK_HZ / 4);
    NVIC_EnableIRQ(GPIO1_IRQn);
    NVIC_EnableIRQ(UART_IRQn);
}

int main(void)
{
    set_up();
    uart_print("Press the button, or type.\n");
    for (uint32_t handled = 0;; handled++) {
        /* Masked, so that a press cannot slip in between the test and the sleep. */
        __disable_irq();
        while (presses == handled) {
            __WFI();
            __enable_irq();
            __disable_irq();
        }
        __enable_irq();
        set_level(level % 80 + 20);
    }
}
