/* Polled SPI, a byte at a time, with nothing attached: the pull-up answers. */
#include "spi.h"

int main(void)
{
    IOCON->SSELA_GPIO0_3 = PIN_FUNCTION;
    spi_open(1);
    for (;; progress++) {
        for (uint32_t byte = 0; byte < 256; byte++) check(spi_exchange(byte) == 0xff);
    }
}
