/*
 * Blinks an LED on GPIO1_0 and counts the blinks by interrupt. A port senses its own outputs,
 * so this needs no wiring. A button would use the same set-up with its DIR bit left clear.
 */
#include "rc10001.h"
#include "semihosting.h"

#define LED (1u << 0)
#define BLINKS 5u

volatile uint32_t rising_edges;

void GPIO1_Handler(void)
{
    GPIO1->ICR = LED;
    rising_edges++;
}

void SysTick_Handler(void)
{
}

static void wait_for_tick(void)
{
    while (!(SysTick->CTRL & SysTick_CTRL_COUNTFLAG_Msk))
        __WFI();
}

int main(void)
{
    /* DIR comes first: a write to an input is lost. The index of DATA masks the other pins. */
    GPIO1->DIR |= LED;
    GPIO1->DATA[LED] = 0;

    GPIO1->IEV |= LED;
    GPIO1->ICR = LED; /* The fall above was latched, although IE was clear. */
    GPIO1->IE |= LED;
    NVIC_EnableIRQ(GPIO1_IRQn);
    SysTick_Config(8000000 / 100);

    for (uint32_t toggle = 0; toggle < 2 * BLINKS; toggle++) {
        GPIO1->DATA[LED] ^= LED;
        wait_for_tick();
    }

    semihosting_print_number(rising_edges);
    semihosting_print(" blinks\n");
    return rising_edges == BLINKS ? 0 : 1;
}
