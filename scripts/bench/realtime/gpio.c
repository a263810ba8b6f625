/* SPI by hand on three GPIO pins: three writes and a read for each bit. */
#include "realtime.h"

#define CLOCK (1u << 0)
#define DATA_IN (1u << 1)
#define DATA_OUT (1u << 2)

static uint8_t exchange(uint8_t byte)
{
    for (int bit = 0; bit < 8; bit++) {
        GPIO1->DATA[DATA_OUT] = byte & 0x80 ? DATA_OUT : 0;
        GPIO1->DATA[CLOCK] = CLOCK;
        byte = byte << 1 | (GPIO1->DATA[DATA_IN] != 0);
        GPIO1->DATA[CLOCK] = 0;
    }
    return byte;
}

int main(void)
{
    GPIO1->DIR = CLOCK | DATA_OUT;
    for (;; progress++) {
        for (uint32_t byte = 0; byte < 256; byte++) check(exchange(byte) == 0xff);
    }
}
