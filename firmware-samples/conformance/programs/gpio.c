/* The pads and the GPIO ports. */
#include "kit.h"

#define SPARE PIN(0, 9)
#define OUTPUT PIN(0, 8)
#define INPUT PIN(0, 7)
#define SPARE_BIT (1u << 9)
#define INPUT_BIT (1u << 7)

static uint32_t level_when_released(uint32_t level, uint32_t pulls)
{
    drive(SPARE, level);
    configure(SPARE, pulls);
    release(SPARE);
    wait(SETTLE);
    return level_of(SPARE);
}

static void pulls(void)
{
    report("pad-floating: the pull-up lifts a pin that was low", level_when_released(0, PULL_UP), 1);
    report("pad-floating: a pin that was high, with no pull", level_when_released(1, 0), 0);
    report("pad-both-pulls: a pin that was high", level_when_released(1, PULL_UP | PULL_DOWN), 0);
}

static uint32_t raised(uint32_t bit)
{
    wait(100);
    return (GPIO0->RIS & bit) != 0;
}

static void level_interrupt(void)
{
    need_wire(OUTPUT, INPUT, "T16AMAT0 to T16ACAP0");
    GPIO0->IS = INPUT_BIT;
    GPIO0->ICR = INPUT_BIT;
    drive(OUTPUT, 0);
    wait(100);
    GPIO0->ICR = INPUT_BIT;
    report("gpio-level-latched: RIS after ICR while the level lasts", raised(INPUT_BIT), 1);
    drive(OUTPUT, 1);
    report("gpio-level-latched: RIS after the level has gone", raised(INPUT_BIT), 1);
}

static void senses_output(void)
{
    drive(SPARE, 1);
    GPIO0->ICR = SPARE_BIT;
    GPIO0->IE = SPARE_BIT;
    drive(SPARE, 0);
    report("gpio-senses-pad: RIS after an output falls", raised(SPARE_BIT), 1);
}

/* The timer moves the wire, since the port itself has no clock. */
static void stopped_port(void)
{
    need_wire(OUTPUT, INPUT, "T16AMAT0 to T16ACAP0");
    CLOCK_ON(TIM16A);
    TIMER16A->EMR = 1;
    configure(OUTPUT, FUNC);
    wait(100);
    GPIO0->ICR = INPUT_BIT;
    CLOCK_OFF(GPIO0);
    TIMER16A->EMR = 0;
    wait(100);
    report("gpio-stopped: an input that fell after the clock stopped", level_of(INPUT), 1);
    CLOCK_ON(GPIO0);
    report("gpio-stopped: RIS once the clock is back", raised(INPUT_BIT), 1);
}

PROBES(pulls, level_interrupt, senses_output, stopped_port);
