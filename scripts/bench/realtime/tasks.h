/* Tasks on process stacks, switched by PendSV. A workload supplies choose_task(). */
#pragma once
#include "realtime.h"

#define MOST_TASKS 4
#define STACK_WORDS 64
/* r4 to r11, and then the frame that the core stacks. */
enum { SAVED_PC = 14, SAVED_XPSR = 15, SAVED_WORDS = 16 };

__attribute__((aligned(8))) static uint32_t stacks[MOST_TASKS][STACK_WORDS];
/* The last is for main, which is never resumed. */
static uint32_t *saved[MOST_TASKS + 1];
static uint32_t current = MOST_TASKS;

static uint32_t choose_task(void);

__attribute__((used)) uint32_t *switch_task(uint32_t *stopped)
{
    saved[current] = stopped;
    current = choose_task();
    return saved[current];
}

__attribute__((naked)) void PendSV_Handler(void)
{
    __asm__(".syntax unified\n"
            "mrs r0, psp; subs r0, #32; mov r1, r0; stmia r1!, {r4-r7}\n"
            "mov r4, r8; mov r5, r9; mov r6, r10; mov r7, r11; stmia r1!, {r4-r7}\n"
            "cpsid i; bl switch_task; cpsie i\n"
            "mov r1, r0; adds r1, #16; ldmia r1!, {r4-r7}\n"
            "mov r8, r4; mov r9, r5; mov r10, r6; mov r11, r7\n"
            "ldmia r0!, {r4-r7}; msr psp, r1\n"
            "movs r0, #2; mvns r0, r0; bx r0\n");
}

static inline void yield(void)
{
    SCB->ICSR = SCB_ICSR_PENDSVSET_Msk;
    __DSB();
    __ISB();
}

static inline void create_task(uint32_t index, void (*entry)(void))
{
    saved[index] = &stacks[index][STACK_WORDS - SAVED_WORDS];
    saved[index][SAVED_PC] = (uint32_t)entry & ~1u;
    saved[index][SAVED_XPSR] = 1u << 24;
}

static inline void start_tasks(void)
{
    static uint32_t scratch[8];
    NVIC_SetPriority(PendSV_IRQn, 3);
    __set_PSP((uint32_t)&scratch[8]);
    __enable_irq();
    yield();
}
