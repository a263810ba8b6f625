/* The five tasks that each toy kernel runs. Two take turns; the others never run. */
#include "rc10001.h"

#define TASKS 5
#define WORDS 64
#define ODD_NAME "a <b> & \"c\"\n"

uint32_t stacks[TASKS][WORDS] __attribute__((aligned(8)));
volatile uint32_t turns, crash;

void yield(void);

void deep(void)
{
    volatile uint32_t words[20];
    words[0] = turns;
    if (crash)
        __asm volatile("udf 0");
}

void serve(void)
{
    turns++;
    deep();
    yield();
}

void volley(void)
{
    NVIC->ISPR[0] = NVIC->ISER[0] = 1 << WAKEUP_IRQn;
    __asm volatile("isb");
    yield();
}

void WAKEUP_IRQHandler(void)
{
}

void ping(void)
{
    for (;;)
        serve();
}

void pong(void)
{
    for (;;)
        volley();
}

void dormant(void)
{
}

/* Fills a stack, and puts an exception frame below the word `end`. Gives the frame. */
static uint32_t *prepare(int n, int end, uint32_t fill, void (*entry)(void), uint32_t link)
{
    for (int word = 0; word < WORDS; word++)
        stacks[n][word] = fill;
    uint32_t *frame = &stacks[n][end - 8];
    frame[5] = link;
    frame[6] = (uint32_t)entry & ~1;
    frame[7] = 1 << 24;
    return frame;
}

/* r4 looks like an EXC_RETURN; r5 to r11 say whose they are. */
static uint32_t initial(int n, int r)
{
    return r == 4 ? 0xfffffffd : 0x100 * (n + 1) + r;
}
