/* Sets the clock to just before midnight, and sleeps until an alarm just after it. */
#include "rc10001.h"
#include "semihosting.h"

#define CLOCK_HZ 8000000u
#define TIME(day, hour, minute, second, tenths)                                          \
    ((day) << RTC_TIM_DAY_Pos | (hour) << RTC_TIM_HR_Pos | (minute) << RTC_TIM_MIN_Pos | \
     (second) << RTC_TIM_SEC_Pos | (tenths) << RTC_TIM_MS_Pos)

volatile uint32_t woken_at;

void RTC_IRQHandler(void)
{
    /* The alarm lasts a whole step, so ICR alone would not end the interrupt. */
    RTC->IE = 0;
    woken_at = RTC->TIM;
}

int main(void)
{
    RTC->PR = CLOCK_HZ / 10;
    RTC->TIM = TIME(0u, 23u, 59u, 59u, 8u);
    RTC->ALM = TIME(1u, 0u, 0u, 0u, 1u);
    RTC->IE = RTC_IE_IE_Msk;
    RTC->MOD = RTC_MOD_TIMMOD_Msk | RTC_MOD_EN_Msk;
    NVIC_EnableIRQ(RTC_IRQn);

    /* Plain sleep: deep sleep would stop the RTC as well. */
    while (woken_at == 0)
        __WFI();

    semihosting_print("alarm on day ");
    semihosting_print_number(woken_at >> RTC_TIM_DAY_Pos);
    semihosting_print("\n");
    return woken_at == RTC->ALM ? 0 : 1;
}
