/* Priorities, WAKEUP, and exception entries and returns that go wrong. */
#include "kit.h"

#define RESERVED_ADDRESS 0x08000000
#define WAKEUP_DRIVER PIN(1, 1)

static volatile probe_t in_svc;
extern const uint16_t returning[];

void SVC_Handler(void)
{
    in_svc();
}

/* It returns to thread mode, whatever it has interrupted. */
__attribute__((naked)) void PendSV_Handler(void)
{
    __asm__("ldr r0, =0xfffffff9; bx r0; .ltorg");
}

/* IRQs 9 and 10 have the middle bytes of IPR2, which the two orders swap. */
static void priority_order(void)
{
    __disable_irq();
    *(volatile uint32_t *)0xe000e408 = 0x0000c000;
    for (IRQn_Type irq = SVC1_IRQn; irq <= GPIO0_IRQn; irq++) {
        NVIC_EnableIRQ(irq);
        NVIC_SetPendingIRQ(irq);
    }
    __ISB();
    report("exception-priority-order: the more urgent of IRQs 9 and 10 with IPR2 at 0xc000",
           _FLD2VAL(SCB_ICSR_VECTPENDING, SCB->ICSR) - 16, 10);
}

static void report_bad_return(const uint32_t *frame)
{
    report("exception-bad-return: the fault is at the BX", frame[6] == (uint32_t)returning, 1);
}

__attribute__((naked)) static void return_badly(void)
{
    __asm__("ldr r0, =0xfffffff5; returning: bx r0; .ltorg");
}

static void bad_return(void)
{
    on_fault = report_bad_return;
    in_svc = return_badly;
    __asm__ volatile("svc 0");
}

static void be_interrupted(void)
{
    SCB->ICSR = SCB_ICSR_PENDSVSET_Msk;
    __ISB();
    report("exception-nested-to-thread: IPSR after the return", __get_IPSR(), 0);
    SCB->ICSR = SCB_ICSR_PENDSTSET_Msk;
    __ISB();
    report("exception-nested-to-thread: the outer exception still holds off its equals",
           (SCB->ICSR & SCB_ICSR_PENDSTSET_Msk) != 0, 1);
    end_probe();
}

static void nested_to_thread(void)
{
    NVIC_SetPriority(SVCall_IRQn, 3);
    NVIC_SetPriority(SysTick_IRQn, 3);
    in_svc = be_interrupted;
    __asm__ volatile("svc 0");
}

static void report_stacking(const uint32_t *frame)
{
    (void)frame;
    report("exception-stacking-fails: bytes that SP moved", RESERVED_ADDRESS - __get_PSP(), 32);
    report("exception-stacking-fails: the SVC is still pending",
           (SCB->SHCSR & SCB_SHCSR_SVCALLPENDED_Msk) != 0, 1);
}

static void stacking_fails(void)
{
    on_fault = report_stacking;
    in_svc = end_probe;
    __asm__ volatile("msr psp, %0; msr control, %1; isb; svc 0" ::"r"(RESERVED_ADDRESS), "r"(2));
}

static uint32_t wakeup_pends(uint32_t level)
{
    drive(WAKEUP_DRIVER, level);
    wait(SETTLE);
    uint32_t was = NVIC_GetPendingIRQ(WAKEUP_IRQn);
    NVIC_ClearPendingIRQ(WAKEUP_IRQn);
    wait(SETTLE);
    return was << 1 | NVIC_GetPendingIRQ(WAKEUP_IRQn);
}

/* WAKEUP cannot be read, so only its interrupt shows that the wire is there. */
static void wakeup_level(void)
{
    wakeup_pends(0);
    uint32_t high = wakeup_pends(1);
    uint32_t low = wakeup_pends(0);
    if ((high | low) == 0)
        lacks_wire("T16BMAT0 to WAKEUP");
    report("sleep-wakeup-level: IRQ 0 pends again while high", high & 1, 1);
    report("sleep-wakeup-level: IRQ 0 pends again while low", low & 1, 0);
}

PROBES(priority_order, bad_return, nested_to_thread, stacking_fails, wakeup_level);
