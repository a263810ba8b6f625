/* Runs one workload ROUNDS times and prints a checksum, which every simulator must agree on. */
#include "semihosting.h"
#include "workload.h"

static volatile uint32_t ticks;
/* The benchmark sets a watchpoint on this and a breakpoint on never_called. */
volatile uint32_t never_written;
/* The rounds so far, which the benchmark reads. */
volatile uint32_t progress;

__attribute__((noinline)) void never_called(void)
{
    never_written = 1;
}

void SysTick_Handler(void)
{
    ticks++;
}

int main(void)
{
#ifdef SYSTICK_PERIOD
    volatile uint32_t *systick = (volatile uint32_t *)0xE000E010;
    systick[1] = SYSTICK_PERIOD - 1;
    systick[2] = 0;
    systick[0] = 7;
#endif
    uint32_t sum = 0;
    for (uint32_t round = 0; round < ROUNDS; round++) {
        sum = sum * 31 + workload(round + 1);
        progress = round + 1;
        if (never_written) never_called();
    }
    semihosting_print_hex(sum);
    semihosting_print("\n");
    return 0;
}
