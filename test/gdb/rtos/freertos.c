/* A toy scheduler with FreeRTOS's symbol names and memory layout.
 * SAVES_EXC_RETURN selects the newer stack layout. */
#include "tasks.h"

struct item {
    uint32_t value;
    struct item *next, *previous;
    void *owner, *container;
};

struct list {
    uint32_t count;
    void *index;
    uint32_t end_value;
    struct item *first, *last;
};

struct task {
    uint32_t *top;
    struct item state, event;
    uint32_t priority;
    uint32_t *stack;
    char name[16];
};

struct task *volatile pxCurrentTCB;
struct list xDelayedTaskList1, xSuspendedTaskList, xPendingReadyList, queue;
/* As -flto names them. */
struct list pxReadyTasksLists[4] __asm("pxReadyTasksLists.lto_priv.0");
struct list xDelayedTaskList2 __asm("xDelayedTaskList2.lto_priv.0");
volatile uint32_t xSchedulerRunning, uxCurrentNumberOfTasks;

struct task tasks[TASKS];

void prvTaskExitError(void)
{
    for (;;) {
    }
}

static void clear(struct list *list)
{
    list->end_value = 0xffffffff;
    list->first = list->last = (struct item *)&list->end_value;
}

static struct task *create(const char *name, void (*entry)(void), int priority, struct list *list)
{
    uint32_t n = uxCurrentNumberOfTasks++;
    struct task *task = &tasks[n];
    for (int i = 0; name[i]; i++)
        task->name[i] = name[i];
    task->priority = priority;
    task->stack = stacks[n];
    task->top = prepare(n, WORDS - 2, 0xa5a5a5a5, entry, (uint32_t)prvTaskExitError) - 8;
    for (int r = 4; r <= 11; r++)
        task->top[r - 4] = initial(n, r);
    if (SAVES_EXC_RETURN)
        *--task->top = 0xfffffffd;

    task->state = (struct item){0, (struct item *)&list->end_value, list->last, task, list};
    list->last->next = &task->state;
    list->last = &task->state;
    list->count++;
    return task;
}

void yield(void)
{
    SCB->ICSR = 1 << 28;
    __asm volatile("isb");
}

uint32_t *choose(void)
{
    pxCurrentTCB = pxCurrentTCB == &tasks[0] ? &tasks[1] : &tasks[0];
    return pxCurrentTCB->top + SAVES_EXC_RETURN;
}

__attribute__((naked)) void PendSV_Handler(void)
{
    __asm volatile(".syntax unified\n"
                   "mrs r1, psp; subs r1, #32 + 4 * %c0\n"
                   "ldr r0, =pxCurrentTCB; ldr r0, [r0]; str r1, [r0]\n"
                   ".if %c0; mov r2, lr; stm r1!, {r2, r4-r7}; .else; stm r1!, {r4-r7}; .endif\n"
                   "mov r7, r11; mov r6, r10; mov r5, r9; mov r4, r8; stm r1!, {r4-r7}\n"
                   "bl choose\n"
                   "movs r1, #16; add r1, r0; ldm r1!, {r4-r7}; msr psp, r1\n"
                   "mov r11, r7; mov r10, r6; mov r9, r5; mov r8, r4; ldm r0!, {r4-r7}\n"
                   "ldr r0, =0xfffffffd; bx r0; .ltorg" ::"i"(SAVES_EXC_RETURN));
}

__attribute__((naked)) void launch(void)
{
    __asm volatile(".syntax unified\n"
                   "ldr r0, =stacks + 248; msr psp, r0; movs r0, #2; msr control, r0; isb\n"
                   "ldr r0, =prvTaskExitError; mov lr, r0; ldr r0, =ping; bx r0; .ltorg");
}

int main(void)
{
    for (int priority = 0; priority < 4; priority++)
        clear(&pxReadyTasksLists[priority]);
    clear(&xDelayedTaskList1);
    clear(&xDelayedTaskList2);
    clear(&xSuspendedTaskList);
    clear(&xPendingReadyList);
    pxCurrentTCB = create("ping", ping, 3, &pxReadyTasksLists[3]);
    create("pong", pong, 3, &pxReadyTasksLists[3]);
    create(ODD_NAME, dormant, 1, &xDelayedTaskList2);
    create("parked", dormant, 0, &xSuspendedTaskList);
    create("waiter", dormant, 2, &xSuspendedTaskList)->event.container = &queue;
    xSchedulerRunning = 1;
    launch();
}
