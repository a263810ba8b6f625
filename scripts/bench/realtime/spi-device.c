/* Reads a sensor's registers without a pause: a select, a command and six bytes. */
#include "spi.h"

#define SELECT (1u << 3)

int main(void)
{
    GPIO0->DIR = SELECT;
    spi_open(0);
    for (uint32_t round = 0;; progress = ++round) {
        GPIO0->DATA[SELECT] = 0;
        spi_exchange(round);
        for (uint32_t i = 1; i <= 6; i++) check(spi_exchange(0) == (uint8_t)(round + i));
        GPIO0->DATA[SELECT] = SELECT;
    }
}
