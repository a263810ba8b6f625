/* newlib's formatted output and input: much code, little of it in tight loops. */
#include <stdio.h>
#include <stdlib.h>
#include "workload.h"

uint32_t workload(uint32_t seed)
{
    char line[128];
    uint32_t sum = 0;
    for (int i = 0; i < 10; i++) {
        unsigned value = next_random(&seed);
        sum += snprintf(line, sizeof line, "%u: %-8s %08x %+d %.3f", value, i & 1 ? "odd" : "even",
                        value * 77, 5000 - (int)(value & 0x3FFF), value / 4096.0);
        sum += strtoul(line, NULL, 10);
        for (char *c = line; *c; c++) sum = sum * 33 + *c;
    }
    return sum;
}
