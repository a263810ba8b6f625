/*
 * Clock gates, a peripheral reset, and finding out why the chip restarted.
 * main runs three times: after power-on, after a software reset and after the watchdog's.
 */
#include "rc10001.h"
#include "semihosting.h"

/* The start-up code leaves this section alone, and a soft reset keeps the RAM. */
__attribute__((section(".noinit"))) uint32_t restarts;

static void check(int holds, const char *claim)
{
    semihosting_print(holds ? "ok: " : "FAILED: ");
    semihosting_print(claim);
    semihosting_print("\n");
    if (!holds)
        semihosting_exit(1);
}

static int timer_counts(void)
{
    uint32_t before = TIMER32A->TC;
    return TIMER32A->TC != before;
}

static void try_clock_gate(void)
{
    SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_TIM32A_Msk;
    TIMER32A->TCR = TIMER32_TCR_CEN_Msk;
    check(timer_counts(), "a timer counts while it has its clock");

    SYSCON->AHBCLKCTRL &= ~SYSCON_AHBCLKCTRL_TIM32A_Msk;
    check(!timer_counts() && TIMER32A->TC != 0, "it holds its count without");

    SYSCON->PRESETCTRL = SYSCON_PRESETCTRL_TIM32A_RST_Msk;
    check(TIMER32A->TC == 0 && TIMER32A->TCR == 0, "PRESETCTRL clears it");
}

static void starve_watchdog(void)
{
    SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_WDT_Msk;
    WDT->MOD = WDT_MOD_WDEN_Msk | WDT_MOD_WDRESET_Msk;
    WDT->FEED = 0x0F; /* the first feed starts it */
    WDT->FEED = 0xF0;
    for (;;)
        __WFI();
}

int main(void)
{
    uint32_t cause = SYSCON->RSTSTAT;

    if (cause & SYSCON_RSTSTAT_WDT_Msk) {
        check(restarts == 2, "restarted by the watchdog");
        return 0;
    }
    if (cause & SYSCON_RSTSTAT_SYSRST_Msk) {
        check(restarts++ == 1, "restarted by software");
        check(SYSCON->AHBCLKDIV == 1, "the clock is at full speed again");
        starve_watchdog();
    }

    try_clock_gate();
    restarts = 1;
    SYSCON->AHBCLKDIV = 4;
    NVIC_SystemReset();
}
