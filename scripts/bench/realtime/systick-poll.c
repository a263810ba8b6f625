/* A delay with no interrupt: it reads SysTick's count, which is different every time. */
#include "realtime.h"

int main(void)
{
    SysTick->LOAD = SysTick_LOAD_RELOAD_Msk;
    SysTick->VAL = 0;
    SysTick->CTRL = SysTick_CTRL_CLKSOURCE_Msk | SysTick_CTRL_ENABLE_Msk;
    for (;; progress++) {
        uint32_t start = SysTick->VAL;
        while (((start - SysTick->VAL) & SysTick_LOAD_RELOAD_Msk) < TICK_CYCLES) {}
    }
}
