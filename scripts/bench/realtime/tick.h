#pragma once
#include "realtime.h"

volatile uint32_t ticks;

void SysTick_Handler(void)
{
    ticks++;
}
