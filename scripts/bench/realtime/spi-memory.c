/* Writes a page to a serial RAM and reads it back, with the select worked as a GPIO pin. */
#include "spi.h"

#define SELECT (1u << 3)
#define PAGE 64
enum { WRITE = 2, READ = 3 };

static void begin(uint8_t command, uint32_t address)
{
    GPIO0->DATA[SELECT] = 0;
    spi_exchange(command);
    spi_exchange(address >> 8);
    spi_exchange(address);
}

static void end(void)
{
    GPIO0->DATA[SELECT] = SELECT;
}

int main(void)
{
    end();
    GPIO0->DIR = SELECT;
    spi_open(0);
    for (uint32_t round = 0;; progress = ++round) {
        uint32_t address = round * PAGE & 0x7fff;
        begin(WRITE, address);
        for (uint32_t i = 0; i < PAGE; i++) spi_exchange(round + i * 7);
        end();
        begin(READ, address);
        for (uint32_t i = 0; i < PAGE; i++) check(spi_exchange(0) == (uint8_t)(round + i * 7));
        end();
    }
}
