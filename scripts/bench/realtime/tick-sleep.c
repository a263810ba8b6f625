/* A 1 kHz tick, and a delay that sleeps. */
#include "tick.h"

int main(void)
{
    SysTick_Config(TICK_CYCLES);
    for (;; progress++) {
        uint32_t start = ticks;
        while (ticks - start < 10) __WFI();
    }
}
