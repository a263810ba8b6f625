/* 1 kHz PWM on T32AMAT0 at three duty cycles, each checked by sampling the output. */
#include "rc10001.h"
#include "semihosting.h"

#define PERIOD 100 /* In steps of 10 us, so one step is one percent */

/* Counts the steps of one period in which the output is high. */
uint32_t measure(void)
{
    uint32_t high = 0;
    for (uint32_t step = 0; step < PERIOD; step++) {
        while (TIMER32A->TC != step)
            ;
        high += TIMER32A->MOR & 1;
    }
    return high;
}

int main(void)
{
    SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_TIM32A_Msk;
    IOCON->T32AMAT0_GPIO1_6 = IOCON_FUNC_Msk;
    TIMER32A->PR = 80 - 1;
    TIMER32A->MR3 = PERIOD - 1;
    TIMER32A->MCR = TIMER32_MCR_MR3R_Msk;
    /* The output rises at its match; inverted, MR0 is the time for which it is high. */
    TIMER32A->PWMC = TIMER32_PWMC_EN0_Msk;
    TIMER32A->MOCR = TIMER32_MOCR_INV0_Msk;
    /* The manual asks for this beside PWMC. */
    TIMER32A->EMR = 1 << TIMER32_EMR_EMC0_Pos;
    TIMER32A->MR0 = 25;
    TIMER32A->TCR = TIMER32_TCR_CEN_Msk;

    uint32_t wrong = 0;
    for (uint32_t duty = 25; duty < 100; duty += 25) {
        TIMER32A->MR0 = duty;
        measure();
        wrong |= measure() != duty;
    }
    semihosting_print(wrong ? "wrong duty cycle\n" : "25%, 50%, 75%\n");
    return wrong;
}
