/*
 * Puts 100 kHz on the CLKOUT pin for a millisecond; see it with --vcd. Firmware cannot read that
 * pin, so this checks only that the settings took.
 */
#include "rc10001.h"
#include "semihosting.h"

#define CLOCK_HZ 8000000u
#define DIVISOR (CLOCK_HZ / 100000u)

int main(void)
{
    SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_CLKOUT_Msk;
    SYSCON->CLKOUTDIV = DIVISOR;
    if (!(SYSCON->AHBCLKCTRL & SYSCON_AHBCLKCTRL_CLKOUT_Msk) || SYSCON->CLKOUTDIV != DIVISOR)
        return 1;

    SysTick->LOAD = CLOCK_HZ / 1000 - 1;
    SysTick->VAL = 0;
    SysTick->CTRL = SysTick_CTRL_ENABLE_Msk;
    while (!(SysTick->CTRL & SysTick_CTRL_COUNTFLAG_Msk)) {
    }

    SYSCON->CLKOUTDIV = 0;
    semihosting_print("CLKOUT ran at 100 kHz\n");
    return 0;
}
