/*
 * Two tasks and a crowd of handlers that do random things: wait, sleep, mask, pend, switch and change
 * the tick. Every handler folds where and when it came into `trace`, so a slip of one cycle shows.
 */
#include "rc10001.h"

/* The test sets this in the image. */
__attribute__((section(".text.seed"))) const volatile uint32_t seed = 1;
volatile uint32_t trace, ticks, rounds, scratch[4];
static uint32_t state;

static uint32_t below(uint32_t limit)
{
    state = state * 1664525 + 1013904223;
    return (state >> 16) * limit >> 16;
}

static void yield(void)
{
    SCB->ICSR = SCB_ICSR_PENDSVSET_Msk;
}

__attribute__((used)) void handle(const uint32_t *frame)
{
    uint32_t exception = __get_IPSR();
    trace = (trace << 5 | trace >> 27) + (frame[6] ^ frame[7]) + exception + SysTick->VAL;
    if (exception == 15) ticks++;
    /* Now and then the timer's line is left asserted. */
    if (exception == 16 + TIM32A_IRQn && below(8)) TIMER32A->IR = 1;
    switch (below(40)) {
    case 0: return yield();
    case 1: NVIC->ISPR[0] = 1 << (10 + below(3)); return;
    case 2: for (uint32_t n = below(100); n--;) scratch[0]++; return;
    case 3: SCB->SCR ^= below(4) ? 0 : SCB_SCR_SLEEPONEXIT_Msk; return;
    case 4 ... 20: if (SCB->SCR & SCB_SCR_SLEEPONEXIT_Msk) SCB->SCR = 0;
    }
}

/* These return by POP, and PendSV by BX. */
#define HANDLER(name)                                                                   \
    __attribute__((naked)) void name(void)                                              \
    {                                                                                   \
        __asm__(".syntax unified; mov r1, lr; mrs r0, msp; lsls r1, #29; bpl 1f\n"      \
                "mrs r0, psp; 1: push {r4, lr}; bl handle; pop {r4, pc}");              \
    }
HANDLER(NMI_Handler)
HANDLER(SVC_Handler)
HANDLER(SysTick_Handler)
HANDLER(TIM32A_IRQHandler)
HANDLER(GPIO0_IRQHandler)
HANDLER(GPIO1_IRQHandler)
HANDLER(GPIO2_IRQHandler)

static uint32_t stacks[2][80];
uint32_t *waiting;

__attribute__((naked)) void PendSV_Handler(void)
{
    __asm__(".syntax unified; mrs r0, psp; subs r0, #16; mov r1, r0; stmia r1!, {r4-r7}\n"
            "ldr r2, =waiting; ldr r1, [r2]; str r0, [r2]; ldmia r1!, {r4-r7}; msr psp, r1; bx lr; .ltorg");
}

__attribute__((noinline, optimize("O0"))) uint32_t millis(void)
{
    volatile uint32_t copy = ticks;
    return copy;
}

__attribute__((noinline, optimize("O0"))) uint32_t guarded(uint32_t noise)
{
    __disable_irq();
    uint32_t value = ticks + noise;
    __enable_irq();
    return value - noise;
}

static void set_priorities(void)
{
    static const int8_t all[] = {SVCall_IRQn, SysTick_IRQn, TIM32A_IRQn, 10, 11, 12};
    for (uint32_t i = 0; i < sizeof all; i++) NVIC_SetPriority(all[i], below(4));
}

static void act(void)
{
    uint32_t start = ticks, wait = 1 + below(4), flags;
    switch (below(20)) {
    /* Loops that only wait. */
    case 0: while (ticks - start < wait) {} break;
    case 1: while (millis() - start < wait) {} break;
    case 2: while (guarded(7) + millis() - 2 * start < 2 * wait) {} break;
    case 3: while (!(NVIC->ISPR[0] >> 31) && ticks - start < wait) {} break;
    /* Loops that look like them, but count in memory, read the time or have an effect. */
    case 4: while (ticks - start < wait) __asm__("ldr r0, [%0]; add r0, #1; str r0, [%0]; mov r0, #0" ::"l"(scratch) : "r0", "cc"); break;
    case 5: while (SysTick->VAL > 50 && ticks - start < wait) {} break;
    case 6: while (!(SysTick->CTRL & SysTick_CTRL_COUNTFLAG_Msk) && ticks - start < wait) {} break;
    case 7: while (ticks - start < wait) __asm__("ldrb r0, [%0, #5]; add r0, #1; strb r0, [%0, #5]; mov r0, #0" ::"l"(scratch) : "r0", "cc"); break;
    case 8: while (ticks - start < wait) __WFI(); break;
    case 9: while (ticks - start < wait) __WFE(); break;
    case 10: __disable_irq(); __WFI(); trace += SysTick->VAL; __enable_irq(); break;
    case 11: __disable_irq(); for (uint32_t n = below(2000); n--;) __NOP(); __enable_irq(); break;
    case 12: __asm__("svc 0"); break;
    case 13: yield(); break;
    case 14: set_priorities(); break;
    case 15: SysTick->LOAD = 400 + below(3000); break;
    case 16: SCB->SCR = below(4) ? 0 : SCB_SCR_SEVONPEND_Msk; break;
    case 17: TIMER32A->TCR = below(3) == 0; break;
    case 18: SYSCON->AHBCLKDIV = below(4) ? 1 : 3; break;
    case 19:
        __asm__ volatile("msr apsr_nzcvq, %1; mrs %0, xpsr; msr control, %2; isb" : "=&l"(flags) : "l"(state), "l"(2) : "cc");
        trace += flags + __get_CONTROL() + __get_MSP() + __get_PSP() + __get_PRIMASK();
    }
}

static void task(void)
{
    for (;; rounds++) act();
}

int main(void)
{
    state = seed;
    waiting = &stacks[1][80 - 12];
    waiting[10] = (uint32_t)task & ~1u;
    waiting[11] = 1 << 24;
    SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_TIM32A_Msk;
    TIMER32A->MR0 = 700 + below(9000);
    TIMER32A->MCR = TIMER16_MCR_MR0I_Msk | TIMER16_MCR_MR0R_Msk;
    NVIC_SetPriority(PendSV_IRQn, 3);
    NVIC->ISER[0] = 1 << TIM32A_IRQn | 7 << 10;
    __disable_irq();
    SysTick_Config(1500);
    set_priorities();
    __asm__ volatile("msr psp, %0; msr control, %1; isb; cpsie i; bx %2" ::"l"(&stacks[0][80]), "l"(2), "l"(task));
}
