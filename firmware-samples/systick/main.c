/* A 1 ms tick from SysTick, with the core asleep in between. */
#include "semihosting.h"

#define SYST_CSR (*(volatile uint32_t *)0xE000E010)
#define SYST_RVR (*(volatile uint32_t *)0xE000E014)
#define SYST_CVR (*(volatile uint32_t *)0xE000E018)
#define SYST_ENABLE (1u << 0)
#define SYST_TICKINT (1u << 1)
#define SYST_CORE_CLOCK (1u << 2)

#define CLOCK_HZ 8000000u

volatile uint32_t ticks;

void SysTick_Handler(void)
{
    ticks++;
}

void sleep_until(uint32_t tick)
{
    while (ticks < tick)
        __asm__ volatile("wfi");
}

int main(void)
{
    SYST_RVR = CLOCK_HZ / 1000 - 1;
    SYST_CVR = 0;
    SYST_CSR = SYST_ENABLE | SYST_TICKINT | SYST_CORE_CLOCK;

    for (uint32_t ms = 10; ms <= 50; ms += 10) {
        sleep_until(ms);
        semihosting_print_number(ms);
        semihosting_print(" ms\n");
    }
    return 0;
}
