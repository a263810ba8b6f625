/* A 20 kHz timer interrupt toggles a pin, while the main loop computes. */
#include "realtime.h"

#define PIN (1u << 0)

volatile uint32_t noise = 1;

void TIM32A_IRQHandler(void)
{
    TIMER32A->IR = 1;
    GPIO1->DATA[PIN] ^= PIN;
    progress++;
}

int main(void)
{
    SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_TIM32A_Msk;
    GPIO1->DIR = PIN;
    TIMER32A->MR0 = 400 - 1;
    TIMER32A->MCR = TIMER16_MCR_MR0I_Msk | TIMER16_MCR_MR0R_Msk;
    NVIC_EnableIRQ(TIM32A_IRQn);
    TIMER32A->TCR = 1;
    for (;;) noise = noise * 1664525 + 1013904223;
}
