/* Critical sections that first ask whether they are in a handler, as an RTOS's calls do. */
#include "realtime.h"

static volatile uint32_t shared;

int main(void)
{
    for (;; progress++) {
        for (uint32_t i = 0; i < 1000; i++) {
            check(__get_IPSR() == 0);
            uint32_t mask = __get_PRIMASK();
            __disable_irq();
            shared += i;
            __set_PRIMASK(mask);
        }
    }
}
