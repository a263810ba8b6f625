/* newlib's qsort and bsearch, which call back for every comparison. */
#include <stdlib.h>
#include "workload.h"

static uint32_t values[500];

static int compare(const void *a, const void *b)
{
    uint32_t x = *(const uint32_t *)a, y = *(const uint32_t *)b;
    return (x > y) - (x < y);
}

uint32_t workload(uint32_t seed)
{
    for (int i = 0; i < 500; i++) values[i] = next_random(&seed);
    uint32_t wanted = values[0];
    qsort(values, 500, sizeof values[0], compare);
    uint32_t *found = bsearch(&wanted, values, 500, sizeof values[0], compare);
    return values[250] + (found - values);
}
