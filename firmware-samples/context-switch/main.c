/* Two tasks take turns, each on a process stack of its own, switched by PendSV as in an RTOS. */
#include "rc10001.h"
#include "semihosting.h"

#define XPSR_THUMB (1u << 24)
#define NOP_SIZE 2

#define TASK_COUNT 2
#define STACK_WORDS 64
#define ROUNDS 3

/* What the stack of a task holds while it does not run. */
struct context {
    uint32_t r4_to_r11[8];                      /* pushed by PendSV_Handler */
    uint32_t r0, r1, r2, r3, r12, lr, pc, xpsr; /* pushed by the core */
};

__attribute__((aligned(8))) uint32_t stacks[TASK_COUNT][STACK_WORDS];
struct context *contexts[TASK_COUNT];
int current_task = -1;

/* Called by PendSV_Handler with the context of the task that stops. Returns the one to resume. */
struct context *switch_task(struct context *stopped)
{
    if (current_task >= 0)
        contexts[current_task] = stopped;
    if (++current_task == TASK_COUNT)
        current_task = 0;
    return contexts[current_task];
}

void yield(void)
{
    SCB->ICSR = SCB_ICSR_PENDSVSET_Msk;
    __DSB();
    __ISB();
}

void take_turn(const char *name, uint32_t round)
{
    semihosting_print(name);
    semihosting_print_number(round);
    semihosting_print("\n");
    yield();
}

void ping_task(void)
{
    for (uint32_t round = 1; round <= ROUNDS; round++)
        take_turn("ping ", round);
}

void pong_task(void)
{
    for (uint32_t round = 1; round <= ROUNDS; round++)
        take_turn("pong ", round);
}

/* The first task that returns ends the program. */
void end_program(void)
{
    semihosting_exit(0);
}

/*
 * Tasks return to just after the NOP, as if this had called them. It has no caller itself,
 * and says so, so that a debugger's backtrace ends here.
 */
__attribute__((naked)) void task_returned(void)
{
    __asm__(".cfi_undefined lr\n"
            "nop\n"
            "bl end_program\n");
}

/* Makes the stack look as if the task had been stopped just before its first instruction. */
void create_task(int index, void (*entry)(void))
{
    struct context *context = (struct context *)&stacks[index][STACK_WORDS] - 1;
    context->lr = (uint32_t)task_returned + NOP_SIZE;
    context->pc = (uint32_t)entry & ~1u;
    context->xpsr = XPSR_THUMB;
    contexts[index] = context;
}

int main(void)
{
    create_task(0, ping_task);
    create_task(1, pong_task);

    /* The first switch saves registers that nobody needs, below wherever PSP points. */
    uint32_t scratch[8];
    __set_PSP((uint32_t)&scratch[8]);
    yield();
    return 1; /* not reached: main is never resumed */
}
