/* The smallest useful program: it prints, computes and exits, all within the 4 KB RAM. */
#include "semihosting.h"

const char *greeting = "Hello from the RC10001\n";
uint32_t total;

uint32_t square(uint32_t n)
{
    return n * n;
}

int main(void)
{
    semihosting_print(greeting);

    for (uint32_t n = 1; n <= 10; n++)
        total += square(n);

    semihosting_print("The squares of 1 to 10 add up to ");
    semihosting_print_number(total);
    semihosting_print("\n");
    return 0;
}
