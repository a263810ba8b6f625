/* A toy scheduler with ThreadX's symbol names and memory layout. With `idle` set, it waits in PendSV. */
#include "tasks.h"

struct thread {
    uint32_t id, runs, *sp, *stack, stack_end, stack_size, scheduling[4];
    const char *name;
    uint32_t priority, state, suspension[4];
    void (*entry)(void);
    uint32_t other[16];
    struct thread *next, *previous;
};

struct thread tasks[TASKS];
struct thread *volatile _tx_thread_current_ptr, *_tx_thread_created_ptr, *last = &tasks[1];
uint32_t _tx_thread_created_count;
volatile uint32_t idle;

static void create(const char *name, void (*entry)(void), int priority, int state)
{
    uint32_t n = _tx_thread_created_count++;
    struct thread *thread = &tasks[n];
    thread->id = 0x54485244;
    thread->name = name;
    thread->priority = priority;
    thread->state = state;
    thread->entry = entry;
    thread->stack = stacks[n];
    thread->stack_size = sizeof stacks[n];
    thread->sp = prepare(n, WORDS - 2, 0xefefefef, entry, 0xffffffff) - 9;
    thread->sp[0] = 0xfffffffd;
    for (int r = 4; r <= 11; r++)
        thread->sp[r < 8 ? r + 1 : r - 7] = initial(n, r);
    thread->next = &tasks[n == TASKS - 1 ? 0 : n + 1];
    thread->next->previous = thread;
}

void yield(void)
{
    SCB->ICSR = 1 << 28;
    __asm volatile("isb");
}

uint32_t *choose(void)
{
    while (idle) {
    }
    _tx_thread_current_ptr = last = last == &tasks[0] ? &tasks[1] : &tasks[0];
    return last->sp + 1;
}

__attribute__((naked)) void PendSV_Handler(void)
{
    __asm volatile(".syntax unified\n"
                   "ldr r0, =_tx_thread_current_ptr; ldr r2, [r0]; cmp r2, #0; beq 1f\n"
                   "movs r1, #0; str r1, [r0]\n"
                   "mrs r1, psp; subs r1, #16; stm r1!, {r4-r7}; subs r1, #32\n"
                   "mov r7, r11; mov r6, r10; mov r5, r9; mov r4, r8; stm r1!, {r4-r7}\n"
                   "subs r1, #20; mov r0, lr; str r0, [r1]; str r1, [r2, #8]\n"
                   "1: bl choose\n"
                   "ldm r0!, {r4-r7}; mov r11, r7; mov r10, r6; mov r9, r5; mov r8, r4\n"
                   "ldm r0!, {r4-r7}; msr psp, r0\n"
                   "ldr r0, =0xfffffffd; bx r0; .ltorg");
}

void launch(void)
{
    yield();
}

int main(void)
{
    create("ping", ping, 3, 0);
    create("pong", pong, 3, 0);
    create(ODD_NAME, dormant, 1, 4);
    create("parked", dormant, 0, 3);
    create("waiter", dormant, 2, 6);
    _tx_thread_created_ptr = tasks;
    launch();
}
