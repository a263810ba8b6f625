/*
 * Deep sleep stops every clock, so only the WAKEUP pin can end it.
 * board.json raises that pin after 100 ms: rc10001 run deep-sleep.elf --board board.json
 */
#include "rc10001.h"
#include "semihosting.h"

#define CLOCK_HZ 8000000u

volatile uint32_t ticks, wakeups;

void SysTick_Handler(void)
{
    ticks++;
}

void WAKEUP_IRQHandler(void)
{
    /* The request lasts for as long as the pin is high. */
    NVIC_DisableIRQ(WAKEUP_IRQn);
    wakeups++;
}

int main(void)
{
    SysTick_Config(CLOCK_HZ / 1000);
    NVIC_EnableIRQ(WAKEUP_IRQn);

    __WFI();
    if (ticks != 1 || wakeups != 0)
        return 1;
    semihosting_print("SysTick ended a sleep\n");

    SCB->SCR |= SCB_SCR_SLEEPDEEP_Msk;
    __WFI();
    if (ticks != 1 || wakeups != 1)
        return 2;
    semihosting_print("WAKEUP ended a deep sleep, in which SysTick stood still\n");
    return 0;
}
