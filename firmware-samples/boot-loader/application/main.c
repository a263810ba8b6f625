/* The application that the boot-loader sample starts. Its table alone is four times the chip's RAM. */
#include "rc10001.h"
#include "semihosting.h"

#define LIMIT 16384

static uint8_t composite[LIMIT];
volatile uint32_t ticks;

void SysTick_Handler(void)
{
    ticks++;
}

static uint32_t count_primes(void)
{
    uint32_t count = 0;
    for (uint32_t n = 2; n < LIMIT; n++) {
        if (composite[n])
            continue;
        count++;
        for (uint32_t multiple = 2 * n; multiple < LIMIT; multiple += n)
            composite[multiple] = 1;
    }
    return count;
}

int main(void)
{
    SysTick_Config(8000);
    uint32_t primes = count_primes();
    semihosting_print("Application: ");
    semihosting_print_number(primes);
    semihosting_print(" primes\n");
    return ticks == 0;
}
