/*
 * The cycles of exceptions and of waking, timed by SysTick, and SysTick itself. The handlers leave
 * their readings of VAL in r4 to r6, which an exception does not save, and find its address in r7.
 */
#include "kit.h"

#define RUN (SysTick_CTRL_ENABLE_Msk | SysTick_CTRL_CLKSOURCE_Msk)
#define LDR_CYCLES 2
#define BX_CYCLES 3
#define ENTRY_CYCLES 16

volatile uint32_t late_arrivals;

/* It reads VAL first and last. In between it writes the caller's r0 to ICSR, which r1 names. */
__attribute__((naked)) void SVC_Handler(void)
{
    __asm__("ldr r4, [r7]; ldr r0, [sp]; ldr r1, [sp, #4]; str r0, [r1]; isb; ldr r5, [r7]; bx lr");
}

__attribute__((naked)) void PendSV_Handler(void)
{
    __asm__("ldr r6, [r7]; bx lr");
}

void SysTick_Handler(void)
{
    SysTick->CTRL = 0;
    SCB->ICSR = SCB_ICSR_PENDSTCLR_Msk;
    late_arrivals += (SCB->SHCSR & SCB_SHCSR_SVCALLPENDED_Msk) != 0;
}

/* VAL ahead of the SVC, at each end of its handler, in PendSV's handler and after the return. */
typedef struct {
    uint32_t before, first, last, chained, after;
} readings_t;

/* Clears VAL, writes ctrl to CTRL, and calls the handler with icsr. */
__attribute__((naked, noinline)) static void call(__attribute__((unused)) uint32_t icsr,
                                                  __attribute__((unused)) uint32_t ctrl,
                                                  __attribute__((unused)) readings_t *readings)
{
    __asm__(".syntax unified\n"
            "push {r2, r4-r7, lr}\n"
            "mov r2, r1\n"
            "ldr r1, =0xe000ed04; ldr r3, =0xe000e010; ldr r7, =0xe000e018\n"
            "str r7, [r7]; str r2, [r3]; isb\n"
            "ldr r3, [r7]; svc 0; ldr r0, [r7]\n"
            "pop {r2}; stm r2!, {r3-r6}; str r0, [r2]\n"
            "pop {r4-r7, pc}; .ltorg");
}

static void entry_and_return(void)
{
    readings_t at;
    SysTick->LOAD = 10000;
    call(0, RUN, &at);
    report("exception-fault-cycles: cycles of an SVC ahead of its entry",
           at.before - at.first - LDR_CYCLES - ENTRY_CYCLES, 1);
    report("exception-return-cycles: cycles of a return after its BX",
           at.last - at.after - LDR_CYCLES - BX_CYCLES, 8);
    call(SCB_ICSR_PENDSVSET_Msk, RUN, &at);
    report("exception-tail-chain: cycles of a tail-chain after its BX",
           at.last - at.chained - LDR_CYCLES - BX_CYCLES, 6);
}

/* SysTick comes a cycle later each time. It is late if it runs while the SVC is still pending. */
static void late_arrival(void)
{
    readings_t at;
    NVIC_SetPriority(SVCall_IRQn, 3);
    for (uint32_t load = 1; load < 48; load++) {
        SysTick->LOAD = load;
        call(0, RUN | SysTick_CTRL_TICKINT_Msk, &at);
        await_clear(&SysTick->CTRL, SysTick_CTRL_ENABLE_Msk);
    }
    report("exception-late-arrival: cycles of an SVC and its entry that can be taken over",
           late_arrivals, 1 + ENTRY_CYCLES);
}

static void waking(void)
{
    uint32_t value;
    __disable_irq();
    SysTick->LOAD = 1023;
    SysTick->VAL = 0;
    SysTick->CTRL = RUN | SysTick_CTRL_TICKINT_Msk;
    __asm__ volatile("wfi; ldr %0, [%1]" : "=l"(value) : "l"(&SysTick->VAL));
    report("sleep-wake-cycles: cycles from the tick to the next instruction", -value & 1023, 0);
}

static void load_clears(void)
{
    SysTick->LOAD = 100000;
    report("systick-load-clears: VAL after the first write to LOAD", SysTick->VAL, 0);
    SysTick->CTRL = RUN;
    wait(100);
    SysTick->CTRL = 0;
    uint32_t before = SysTick->VAL;
    SysTick->LOAD = 200000;
    report("systick-load-clears: a later write keeps VAL", SysTick->VAL == before, 1);
}

PROBES(entry_and_return, late_arrival, waking, load_clears);
