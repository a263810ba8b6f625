/* Short critical sections, one after another: MRS, CPSID and MSR. */
#include "realtime.h"

static volatile uint32_t shared;

int main(void)
{
    for (;; progress++) {
        for (uint32_t i = 0; i < 1000; i++) {
            uint32_t mask = __get_PRIMASK();
            __disable_irq();
            shared += i;
            __set_PRIMASK(mask);
        }
    }
}
