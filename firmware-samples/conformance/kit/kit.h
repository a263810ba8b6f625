/*
 * The frame of a conformance program. Each probe starts from a reset of its own, under the watchdog,
 * so one that faults or hangs on a real chip costs only its own results. They are printed at the end.
 */
#ifndef KIT_H
#define KIT_H

#include "rc10001.h"

typedef void (*probe_t)(void);

/* Each program lists its probes once, with this. */
#define PROBES(...) const probe_t probes[] = {__VA_ARGS__, 0}

/* The label is "ruling: what was measured". The expected value follows from the ruling's words. */
void report(const char *label, uint32_t found, uint32_t expected);

/* Ends the probe, as returning from it does. */
__NO_RETURN void end_probe(void);

/* Runs one instruction that the ruling says will fault, and ends the probe. */
#define EXPECT_FAULT(label, code)                              \
    do {                                                       \
        report(label, 0, 1);                                   \
        on_fault = note_fault;                                 \
        __asm__ volatile(code ::: "r0", "r1", "lr", "memory"); \
        end_probe();                                           \
    } while (0)

/* What a HardFault calls, with the main stack, before it ends the probe. */
extern void (*volatile on_fault)(const uint32_t *frame);
void note_fault(const uint32_t *frame);

/* The registers as the reset left them. */
typedef struct {
    uint32_t apsr, psp, r8_to_r12[5], r0_to_r7[8], lr;
} reset_registers_t;
extern const reset_registers_t *reset_registers;

/* A program that probes the watchdog itself defines this again, to do nothing. */
void start_watchdog(void);

/* Time, in system clock cycles. TIMER32B belongs to the kit. */
#define NOW (TIMER32B->TC)
void wait(uint32_t cycles);
void wait_until(uint32_t time);
/* Gives the time at which a bit of the mask was first seen set, or all of them clear. */
uint32_t await_set(const volatile uint32_t *reg, uint32_t mask);
uint32_t await_clear(const volatile uint32_t *reg, uint32_t mask);

/* A number of cycles, to the nearest unit of 2 to the power of shift. */
static inline uint32_t in_units(uint32_t cycles, uint32_t shift)
{
    return (cycles + (1u << shift >> 1)) >> shift;
}

#define CLOCK_ON(block) (SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_##block##_Msk)
#define CLOCK_OFF(block) (SYSCON->AHBCLKCTRL &= ~SYSCON_AHBCLKCTRL_##block##_Msk)

/* Pins go by number: twelve to a port. */
#define PIN(port, index) (12 * (port) + (index))
#define FUNC IOCON_FUNC_Msk
#define PULL_UP IOCON_PUEN_Msk
#define PULL_DOWN IOCON_PDEN_Msk
/* Long enough for a weak pull to move a pin. */
#define SETTLE 2000

void configure(uint32_t pin, uint32_t iocon);
/* Makes the pin a GPIO output. */
void drive(uint32_t pin, uint32_t level);
void release(uint32_t pin);
uint32_t level_of(uint32_t pin);
/* Gives the time at which the pin was first seen at that level. */
uint32_t await_level(uint32_t pin, uint32_t level);

/* Ends the probe with a note that the wire, such as "TXD to RXD", is not fitted. */
__NO_RETURN void lacks_wire(const char *wire);
/* Does that unless one pin follows the other. It leaves the first driven high. */
void need_wire(uint32_t from, uint32_t to, const char *wire);

#endif
