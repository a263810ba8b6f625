/* Feeds the watchdog for a while, then hangs on purpose, and recognises the reset that follows. */
#include "rc10001.h"
#include "semihosting.h"

#define TIMEOUT_CYCLES 8000u /* 1 ms at 8 MHz */

void watchdog_feed(void)
{
    __disable_irq();
    WDT->FEED = 0x0F;
    WDT->FEED = 0xF0;
    __enable_irq();
}

int main(void)
{
    if (SYSCON->RSTSTAT & SYSCON_RSTSTAT_WDT_Msk) {
        semihosting_print("reset by the watchdog\n");
        return 0;
    }

    SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_WDT_Msk;
    WDT->TC = TIMEOUT_CYCLES;
    WDT->MOD = WDT_MOD_WDEN_Msk | WDT_MOD_WDRESET_Msk;

    /* The first feed starts it. */
    for (int round = 0; round < 10; round++) {
        watchdog_feed();
        while (WDT->TV > TIMEOUT_CYCLES / 2) {
        }
    }
    semihosting_print("fed 10 times\n");

    for (volatile uint32_t spin = 0; spin < TIMEOUT_CYCLES; spin++) {
    }
    return 1;
}
