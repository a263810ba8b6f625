/* What the real-time workloads share. Each runs for ever, and exits only if a result is wrong. */
#pragma once
#include "rc10001.h"
#include "semihosting.h"

#define TICK_CYCLES 8000
#define PIN_FUNCTION (IOCON_FUNC_Msk | IOCON_PUEN_Msk)

/* Counts finished units of work. The benchmark reads it. */
volatile uint32_t progress;

static inline void check(int right)
{
    if (!right) semihosting_exit(1);
}
