/* Two tasks that yield to each other every 300 cycles or so. */
#include "tasks.h"

static volatile uint32_t total;

static uint32_t choose_task(void)
{
    return current == 0;
}

static void task(void)
{
    for (;; progress++) {
        for (uint32_t i = 0; i < 16; i++) total += i;
        yield();
    }
}

int main(void)
{
    create_task(0, task);
    create_task(1, task);
    start_tasks();
}
