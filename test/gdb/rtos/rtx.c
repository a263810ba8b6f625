/* A toy scheduler with RTX5's symbol name and memory layout. It switches at the end of an SVC. */
#include "tasks.h"

#ifdef PLAIN
#define FILL 0
#define PONG_NAME 0
#else
#define FILL 0xcccccccc
#define PONG_NAME "pong"
#endif

struct thread {
    uint8_t id, state, flags, attributes;
    const char *name;
    struct thread *next, *previous, *delay_next, *delay_previous;
    uint32_t join, delay;
    int8_t priority, other[3];
    uint32_t waits[3];
    uint32_t *stack, stack_size, *sp;
    void (*entry)(void);
};

struct {
    uint32_t id, version;
    uint8_t state, other[3];
    uint32_t tick, irq;
    struct thread *current, *next;
    uint32_t ready_head[2];
    struct thread *ready, *idle, *delayed, *waiting, *ended;
} osRtxInfo;

struct thread tasks[TASKS];

static struct thread *create(int n, const char *name, void (*entry)(void), int priority, int state)
{
    struct thread *thread = &tasks[n];
    thread->id = 0xf1;
    thread->state = state;
    thread->name = name;
    thread->priority = priority;
    thread->stack = stacks[n];
    thread->stack_size = sizeof stacks[n];
    thread->entry = entry;
    thread->sp = prepare(n, WORDS, FILL, entry, 0) - 8;
    stacks[n][0] = 0xe25a2ea5;
    for (int r = 4; r <= 11; r++)
        thread->sp[r - 4] = initial(n, r);
    return thread;
}

void yield(void)
{
    __asm volatile("svc 0");
}

void choose(void)
{
    struct thread *next = osRtxInfo.ready;
    /* Between these two stores, the next thread is in no list. */
    osRtxInfo.ready = osRtxInfo.current;
    osRtxInfo.next = next;
    next->state = 2;
    if (osRtxInfo.current)
        osRtxInfo.current->state = 1;
    else
        osRtxInfo.ready = &tasks[1];
}

__attribute__((naked)) void SVC_Handler(void)
{
    __asm volatile(".syntax unified\n"
                   "push {r0, lr}; bl choose; pop {r0, r1}; mov lr, r1\n"
                   "ldr r0, =osRtxInfo; ldr r2, [r0, #20]; ldr r3, [r0, #24]; str r3, [r0, #20]\n"
                   "cmp r2, #0; beq 1f\n"
                   "mrs r1, psp; subs r1, #32; str r1, [r2, #56]; stm r1!, {r4-r7}\n"
                   "mov r7, r11; mov r6, r10; mov r5, r9; mov r4, r8; stm r1!, {r4-r7}\n"
                   "1: ldr r0, [r3, #56]\n"
                   "movs r1, #16; add r1, r0; ldm r1!, {r4-r7}; msr psp, r1\n"
                   "mov r11, r7; mov r10, r6; mov r9, r5; mov r8, r4; ldm r0!, {r4-r7}\n"
                   "ldr r0, =0xfffffffd; bx r0; .ltorg");
}

void launch(void)
{
    osRtxInfo.state = 2;
    yield();
}

int main(void)
{
    osRtxInfo.ready = create(0, "ping", ping, 3, 1);
    create(1, PONG_NAME, pong, 3, 1);
    osRtxInfo.delayed = create(2, ODD_NAME, dormant, 1, 0x13);
    osRtxInfo.waiting = create(3, "parked", dormant, 0, 0x03);
    tasks[3].delay_next = create(4, "waiter", dormant, 2, 0x63);
    launch();
}
