#include "cases.h"

NOINIT void (*selected)(void);
volatile int sink, never;
volatile uint32_t ticks;
static void (*volatile on_tick)(void);

OPAQUE void *escape(volatile void *pointer) { return (void *)pointer; }
OPAQUE void take(int value) { sink = value; }

void SysTick_Handler(void)
{
    SysTick->LOAD = 600 + ticks++ % 41;
    on_tick();
}

void every_tick(void (*handler)(void))
{
    on_tick = handler;
    SysTick_Config(600);
}

void stop_ticks(void) { SysTick->CTRL = 0; }

/* A scheduler with the usual frames: r4 to r7, and then what the core stacks. */
uint32_t *contexts[2];
int running = -1;

__attribute__((used)) uint32_t *switch_task(uint32_t *stopped)
{
    if (running >= 0)
        contexts[running] = stopped;
    running = (running + 1) % 2;
    return contexts[running];
}

__attribute__((naked)) void PendSV_Handler(void)
{
    __asm__(".syntax unified\n"
            "mrs r0, psp\n subs r0, #16\n mov r1, r0\n stmia r1!, {r4-r7}\n"
            "bl switch_task\n"
            "ldmia r0!, {r4-r7}\n msr psp, r0\n"
            "movs r0, #2\n mvns r0, r0\n bx r0");
}

void yield(void)
{
    SCB->ICSR = SCB_ICSR_PENDSVSET_Msk;
    __DSB();
    __ISB();
}

static void task_returned(void) { _Exit(0); }

static uint32_t *first_context(void (*task)(void), void *top)
{
    uint32_t *context = (uint32_t *)top - 12;
    context[9] = (uint32_t)task_returned;
    context[10] = (uint32_t)task & ~1u;
    context[11] = 1u << 24;
    return context;
}

void run_tasks(void (*first)(void), void *first_top, void (*second)(void), void *second_top)
{
    static uint32_t unused[4];
    contexts[0] = first_context(first, first_top);
    contexts[1] = first_context(second, second_top);
    __set_PSP((uint32_t)(unused + 4));
    yield();
}

/* An allocator with FreeRTOS's names: first fit, with a header in front of each block. */
struct header {
    struct header *next;
    size_t size;
};

__attribute__((aligned(8))) uint8_t ucHeap[2048];
size_t xFreeBytesRemaining = sizeof ucHeap;
static struct header *freed;

OPAQUE void *pvPortMalloc(size_t size)
{
    size = (size + 7) & ~7u;
    struct header *block = freed;
    if (block && block->size >= size) {
        freed = block->next;
        return block + 1;
    }
    block = (struct header *)(ucHeap + sizeof ucHeap - xFreeBytesRemaining);
    block->size = size;
    xFreeBytesRemaining -= size + sizeof *block;
    return block + 1;
}

OPAQUE void vPortFree(void *pointer)
{
    struct header *block = (struct header *)pointer - 1;
    block->next = freed;
    freed = block;
}

int main(void)
{
    selected();
    return 0;
}
