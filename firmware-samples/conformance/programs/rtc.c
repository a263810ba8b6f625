/* The real-time counter. */
#include "kit.h"

#define STEP 2000

static void start(uint32_t prescale, uint32_t mode)
{
    RTC->PR = prescale;
    RTC->MOD = mode | RTC_MOD_EN_Msk;
}

static uint32_t raised_after_clearing(void)
{
    RTC->ICR = RTC_ICR_ICR_Msk;
    wait(10);
    return RTC->RIS;
}

static void alarm(void)
{
    RTC->ALM = 2;
    start(STEP, 0);
    await_set(&RTC->RIS, RTC_RIS_RIS_Msk);
    report("rtc-alarm: RIS after ICR within the alarm's step", raised_after_clearing(), 1);
    wait(2 * STEP);
    report("rtc-alarm: RIS two steps later", RTC->RIS, 1);
    report("rtc-alarm: RIS after ICR then", raised_after_clearing(), 0);
}

static void prescaler_values(void)
{
    uint32_t seen = 0;
    start(7, 0);
    for (uint32_t look = 0; look < 200; look++) {
        seen |= 1u << RTC->PC;
        if (look & 4)
            __NOP();
    }
    report("rtc-prescaler: a bit for each value of PC with a PR of 7", seen, 0xfe);
}

static void prescaler_reload(void)
{
    start(100000, 0);
    RTC->PR = 50;
    RTC->TIM = 0;
    report("rtc-prescaler: writing PR and TIM leaves PC alone", RTC->PC > 50, 1);
}

static void prescale_of_zero(void)
{
    start(0, 0);
    wait(100);
    report("rtc-pr-zero: the top byte of PC", RTC->PC >> 16, 0xff);
}

static void out_of_range(void)
{
    RTC->TIM = 12;
    start(STEP, RTC_MOD_TIMMOD_Msk);
    wait(STEP + STEP / 2);
    report("rtc-out-of-range: TIM a step after 12 tenths", RTC->TIM, 1 << RTC_TIM_SEC_Pos | 3);
}

/* The probe in front of this one leaves the RTC running. */
static void after_reset(void)
{
    report("rtc-reset: MOD and TIM, ORed, after a software reset", RTC->MOD | RTC->TIM, 0);
}

PROBES(alarm, prescaler_values, prescaler_reload, prescale_of_zero, out_of_range, after_reset);
