/* A 10 ms interrupt from TIMER16A, timed by TIMER32B running free at the system clock. */
#include "rc10001.h"
#include "semihosting.h"

#define CLOCK_HZ 8000000u
#define TICKS 5

volatile uint32_t ticks;
volatile uint32_t stamps[TICKS];

void TIM16A_IRQHandler(void)
{
    stamps[ticks++] = TIMER32B->TC;
    TIMER16A->IR = TIMER16_IR_MR0_Msk;
    if (ticks == TICKS)
        TIMER16A->TCR = 0;
}

int main(void)
{
    SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_TIM16A_Msk | SYSCON_AHBCLKCTRL_TIM32B_Msk;
    TIMER32B->TCR = TIMER32_TCR_CEN_Msk;

    /* The period is (PR + 1) * (MR0 + 1) clocks. */
    TIMER16A->PR = CLOCK_HZ / 1000000 - 1;
    TIMER16A->MR0 = 10000 - 1;
    TIMER16A->MCR = TIMER16_MCR_MR0I_Msk | TIMER16_MCR_MR0R_Msk;
    TIMER16A->TCR = TIMER16_TCR_CEN_Msk;
    NVIC_EnableIRQ(TIM16A_IRQn);

    while (ticks < TICKS)
        __WFI();

    uint32_t cycles = stamps[TICKS - 1] - stamps[0];
    semihosting_print_number(cycles);
    semihosting_print(" cycles in 40 ms\n");
    return cycles == (TICKS - 1) * (CLOCK_HZ / 100) ? 0 : 1;
}
