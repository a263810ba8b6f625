/* The watchdog. These probes run without its protection. */
#include "kit.h"

#define UNIT_SHIFT 10
#define UNIT (1u << UNIT_SHIFT)

void start_watchdog(void)
{
    CLOCK_ON(WDT);
}

static void feed(uint32_t first, uint32_t second)
{
    WDT->FEED = first;
    WDT->FEED = second;
}

/* It times out after ten units. */
static void start(uint32_t mode)
{
    WDT->TC = 10 * UNIT;
    WDT->MOD = WDT_MOD_WDEN_Msk | mode;
    feed(0x0f, 0xf0);
}

static uint32_t units_left(void)
{
    return in_units(WDT->TV, UNIT_SHIFT);
}

static void time_out(void)
{
    start(WDT_MOD_WDRESET_Msk);
    wait(20 * UNIT);
}

static void after_own_reset(void)
{
    report("wdt-flag-outlasts-reset: MOD after its own reset", WDT->MOD, WDT_MOD_WDTOF_Msk);
}

static void after_software_reset(void)
{
    report("wdt-flag-outlasts-reset: MOD after a software reset", WDT->MOD, 0);
}

static void wrong_feed(void)
{
    start(0);
    wait(4 * UNIT);
    feed(0xaa, 0x55);
    report("wdt-wrong-feed: tenths left after a wrong feed at 4", units_left(), 6);
    WDT->FEED = 0x0f;
    (void)WDT->TV;
    WDT->FEED = 0xf0;
    report("wdt-wrong-feed: tenths left after a feed with a read in it", units_left(), 10);
}

static void after_timeout(void)
{
    start(0);
    wait(15 * UNIT);
    report("wdt-after-timeout: TV", WDT->TV, 0);
}

static void gated(void)
{
    start(0);
    CLOCK_OFF(WDT);
    wait(4 * UNIT);
    CLOCK_ON(WDT);
    report("wdt-gated: tenths left after 4 without a clock", units_left(), 10);
}

PROBES(time_out, after_own_reset, after_software_reset, wrong_feed, after_timeout, gated);
