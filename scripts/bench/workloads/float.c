/* libgcc's floating point and newlib's libm: an orbit in doubles and a spectrum in floats. */
#include <math.h>
#include "workload.h"

uint32_t workload(uint32_t seed)
{
    double x = 1 + (seed & 255) / 1000.0, y = 0, vx = 0, vy = 1;
    for (int step = 0; step < 20; step++) {
        double squared = x * x + y * y, pull = 0.01 / (squared * sqrt(squared));
        vx -= x * pull;
        vy -= y * pull;
        x += vx * 0.01;
        y += vy * 0.01;
    }
    float real = 0, imaginary = 0;
    for (int i = 0; i < 20; i++) {
        float sample = (next_random(&seed) & 1023) / 512.0f - 1;
        real += sample * cosf(0.3f * i);
        imaginary += sample * sinf(0.3f * i);
    }
    return (int32_t)(1e6 * (x + y)) + (int32_t)(1000 * logf(1 + real * real + imaginary * imaginary));
}
