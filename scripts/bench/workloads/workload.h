#pragma once
#include <stdint.h>

/* One round of work. The result depends on all of it. */
uint32_t workload(uint32_t seed);

static inline uint32_t next_random(uint32_t *state)
{
    *state = *state * 1664525u + 1013904223u;
    return *state >> 8;
}
