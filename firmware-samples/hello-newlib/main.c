/* The C library in external RAM: printf, the heap and floating point. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define COUNT 4

int main(void)
{
    printf("Hello from newlib on the RC%d\n", 10001);

    double *roots = malloc(COUNT * sizeof *roots);
    if (roots == NULL)
        return EXIT_FAILURE;
    for (int i = 0; i < COUNT; i++) {
        roots[i] = sqrt(i + 1);
        printf("sqrt(%d) = %.6f\n", i + 1, roots[i]);
    }
    free(roots);
    return EXIT_SUCCESS;
}
