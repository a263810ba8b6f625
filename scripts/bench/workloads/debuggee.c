/* Something to step through, break in and load. */
#include "semihosting.h"

const char ballast[256 * 1024] = {1};
volatile uint32_t counter, passes;

__attribute__((noipa)) void pass(uint32_t number)
{
    counter += number;
}

__attribute__((noipa)) void done(void)
{
}

void SysTick_Handler(void)
{
    counter++;
}

__attribute__((noinline)) static void start_tick(void)
{
    volatile uint32_t *systick = (volatile uint32_t *)0xE000E010;
    systick[1] = 7999;
    systick[2] = 0;
    systick[0] = 7;
}

/* The benchmark jumps here to see what a sleeping chip costs. */
void doze(void)
{
    start_tick();
    for (;;) __asm volatile("wfi");
}

/* And here, to step over a line that waits. */
void await_ticks(void)
{
    start_tick();
    done();
    while (counter < 200) {}
    for (;;) done();
}

int main(void)
{
    for (;;) {
        for (uint32_t number = 0, end = passes; number < end; number++) pass(number);
        done();
    }
}
