/* Compiled code of many kinds: formatting, sorting, soft floating point, division, jump tables. */
#include <math.h>
#include <setjmp.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static jmp_buf escape;

static int compare(const void *a, const void *b)
{
    int x = *(const int *)a, y = *(const int *)b;
    return (x > y) - (x < y);
}

static int descend(int depth)
{
    if (depth == 0)
        longjmp(escape, 7);
    return depth > 100 ? 0 : descend(depth - 1) + 1;
}

static int32_t mix(int32_t value, int how)
{
    switch (how % 7) {
    case 0: return (int8_t)value;
    case 1: return (int16_t)value;
    case 2: return (int32_t)__builtin_bswap32(value);
    case 3: return value / (how + 1);
    case 4: return value % (how + 1);
    case 5: return value >> (how & 31);
    default: return __builtin_popcount(value);
    }
}

int main(void)
{
    enum { COUNT = 2000 };
    int *numbers = malloc(COUNT * sizeof *numbers);
    for (int i = 0; i < COUNT; i++)
        numbers[i] = mix(rand() - RAND_MAX / 2, i);
    qsort(numbers, COUNT, sizeof *numbers, compare);
    uint64_t hash = 0;
    for (int i = 0; i < COUNT; i++)
        hash = hash * 6364136223846793005u + numbers[i] + hash / (i + 3);
    printf("sorted %d..%d %08lx%08lx\n", numbers[0], numbers[COUNT - 1], (uint32_t)(hash >> 32),
           (uint32_t)hash);

    for (int i = -20; i <= 20; i++) {
        double x = i * 0.73;
        char text[40];
        snprintf(text, sizeof text, "%.17g", exp(x));
        printf("%+6.2f %.17g %.17g %e %g %.9g %d %u\n", x, sin(x), atan2(x, 3), pow(fabs(x), x),
               log(fabs(x)), sqrtf((float)(i * i + 1)), strtod(text, NULL) == exp(x), strlen(text));
    }
    int jumped = setjmp(escape);
    if (!jumped)
        descend(20);
    printf("|%-8s|%#x|%05d|%c|\n", "done", 0xbeef, -42, 'A' + jumped);
    return jumped;
}
