/* Time and pins, for the probes. The watchdog ends a wait that never would. */
#include "kit.h"

void wait_until(uint32_t time)
{
    while ((int32_t)(NOW - time) < 0) {
    }
}

void wait(uint32_t cycles)
{
    wait_until(NOW + cycles);
}

uint32_t await_set(const volatile uint32_t *reg, uint32_t mask)
{
    while (!(*reg & mask)) {
    }
    return NOW;
}

uint32_t await_clear(const volatile uint32_t *reg, uint32_t mask)
{
    while (*reg & mask) {
    }
    return NOW;
}

/* Gives the pin's port, and its bit in that port. */
static __typeof__(GPIO0) port_of(uint32_t pin, uint32_t *bit)
{
    uint32_t address = (uint32_t)GPIO0;
    for (; pin >= 12; pin -= 12)
        address += (uint32_t)GPIO1 - (uint32_t)GPIO0;
    *bit = 1u << pin;
    return (__typeof__(GPIO0))address;
}

void configure(uint32_t pin, uint32_t iocon)
{
    ((volatile uint32_t *)IOCON)[pin] = iocon;
}

void drive(uint32_t pin, uint32_t level)
{
    uint32_t bit;
    __typeof__(GPIO0) port = port_of(pin, &bit);
    port->DIR |= bit;
    port->DATA[bit] = level ? bit : 0;
}

void release(uint32_t pin)
{
    uint32_t bit;
    __typeof__(GPIO0) port = port_of(pin, &bit);
    port->DIR &= ~bit;
}

uint32_t level_of(uint32_t pin)
{
    uint32_t bit;
    __typeof__(GPIO0) port = port_of(pin, &bit);
    return port->DATA[bit] != 0;
}

uint32_t await_level(uint32_t pin, uint32_t level)
{
    uint32_t bit;
    __typeof__(GPIO0) port = port_of(pin, &bit);
    return (level ? await_set : await_clear)(&port->DATA[bit], bit);
}

void need_wire(uint32_t from, uint32_t to, const char *wire)
{
    for (uint32_t level = 0; level < 2; level++) {
        drive(from, level);
        wait(SETTLE);
        if (level_of(to) != level)
            lacks_wire(wire);
    }
}
