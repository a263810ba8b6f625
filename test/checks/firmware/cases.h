/*
 * One image holds every case, and the test picks one by writing its address to `selected`. A case
 * has a mistake unless it is built with MENDED. A comment "at CASE" marks the line to blame.
 */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "rc10001.h"

#define CASE(name) __attribute__((noipa)) void name(void)
#define OPAQUE __attribute__((noipa))
#define NOINIT __attribute__((section(".noinit")))

extern volatile int sink;
extern volatile int never;

/* Keeps the optimiser from knowing what is at a pointer, and gives it back. */
void *escape(volatile void *pointer);
void take(int value);
/* Calls `handler` from SysTick, with a period that varies, so that it falls all over a loop. */
void every_tick(void (*handler)(void));
void stop_ticks(void);
extern volatile uint32_t ticks;
/* Runs two functions as tasks, until one returns. */
void run_tasks(void (*first)(void), void *first_top, void (*second)(void), void *second_top);
void yield(void);

void *pvPortMalloc(size_t size);
void vPortFree(void *block);
