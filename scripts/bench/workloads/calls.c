/* Small functions: recursion, a chain of layers, and calls through pointers. */
#include "workload.h"

#define CALLED __attribute__((noipa))

CALLED static uint32_t fibonacci(uint32_t n)
{
    return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2);
}

CALLED static uint32_t clamp(uint32_t value, uint32_t limit)
{
    return value > limit ? limit : value;
}

CALLED static uint32_t scale(uint32_t value)
{
    return clamp(value * 3, 0xF00000) + 1;
}

CALLED static uint32_t mix(uint32_t value)
{
    return scale(value >> 9) ^ scale(value & 0xFFFF);
}

CALLED static uint32_t rotate(uint32_t value)
{
    return value << 7 | value >> 25;
}

static uint32_t (*const handlers[4])(uint32_t) = {scale, mix, rotate, mix};

uint32_t workload(uint32_t seed)
{
    uint32_t sum = fibonacci(16);
    for (int i = 0; i < 2000; i++) sum += handlers[i & 3](sum + seed);
    return sum;
}
