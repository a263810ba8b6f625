/* A 1 ms tick from SysTick, with the core asleep in between. */
#include "rc10001.h"
#include "semihosting.h"

#define CLOCK_HZ 8000000u

volatile uint32_t ticks;

void SysTick_Handler(void)
{
    ticks++;
}

void sleep_until(uint32_t tick)
{
    while (ticks < tick)
        __WFI();
}

int main(void)
{
    SysTick_Config(CLOCK_HZ / 1000);

    for (uint32_t ms = 10; ms <= 50; ms += 10) {
        sleep_until(ms);
        semihosting_print_number(ms);
        semihosting_print(" ms\n");
    }
    return 0;
}
