/* The tightest wait on a peripheral, for a CONDITION that never comes. */
#include "rc10001.h"

int main(void)
{
    SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_UART_Msk;
    SysTick->CTRL = 1;
    while (!(CONDITION)) {}
    return 0;
}
