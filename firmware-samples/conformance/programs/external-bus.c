/* The external bus with nothing on it. It only reads, and only through ECSDn. */
#include "kit.h"

#define NOWHERE ((const volatile uint32_t *)0x98000000)
#define ECLK PIN(3, 1)
#define ECSD PIN(3, 5)
#define EINT PIN(4, 3)
#define EPDQ3 PIN(7, 3)

static void start_bus(void)
{
    configure(ECLK, FUNC | PULL_UP);
    for (uint32_t pin = ECSD; pin <= EPDQ3; pin++)
        configure(pin, pin == EINT ? PULL_UP : FUNC | PULL_UP);
    EBCFG->MIN_D = EBCFG->MAX_D = (uint32_t)NOWHERE >> 27;
    EBCFG->ERR_CONFIG = EBCFG_ERR_CONFIG_TIMEOUT_Msk;
    EBCFG->CONFIG = EBCFG_CONFIG_CSD_Msk;
    wait(SETTLE);
}

static void nothing_fitted(void)
{
    start_bus();
    report("exbus-nothing-fitted: a word", *NOWHERE, 0xffffffff);
}

static uint32_t cycles_of_two_loads(const volatile uint32_t *from)
{
    uint32_t before, after;
    __asm__ volatile("ldr %0, [%2]; ldr %1, [%3]; ldr %1, [%3]; ldr %1, [%2]"
                     : "=&l"(before), "=&l"(after)
                     : "l"(&NOW), "l"(from));
    return after - before;
}

static void timing(void)
{
    volatile uint32_t internal = 0;
    start_bus();
    report("exbus-timing: cycles that two loads take beyond those of the internal RAM",
           cycles_of_two_loads(NOWHERE) - cycles_of_two_loads(&internal), 2);
}

static void idle_clock(void)
{
    start_bus();
    (void)*NOWHERE;
    wait(SETTLE);
    report("exbus-waveform: ECLK at rest, against its pull-up", level_of(ECLK), 0);
}

static uint32_t eint_raised(void)
{
    wait(SETTLE);
    return (EBCFG->RIS & EBCFG_RIS_EINT_Msk) != 0;
}

static void external_interrupt(void)
{
    configure(EINT, FUNC | PULL_UP);
    wait(SETTLE);
    EBCFG->ICR = EBCFG_ICR_EINT_Msk;
    report("exbus-eint-latched: RIS after ICR while EINT is high", eint_raised(), 1);
    configure(EINT, FUNC | PULL_DOWN);
    report("exbus-eint-latched: RIS after EINT has fallen", eint_raised(), 1);
}

PROBES(nothing_fitted, timing, idle_clock, external_interrupt);
