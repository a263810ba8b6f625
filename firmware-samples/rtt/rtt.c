#include "rtt.h"

#include <stdint.h>

#define BLOCK_IF_FULL 2

struct ring {
    const char *name;
    volatile char *bytes;
    uint32_t size;
    uint32_t write;
    uint32_t read;
    uint32_t flags;
};

/* Debuggers look for this symbol, or else for the ID. */
volatile struct {
    char id[16];
    uint32_t up_count;
    uint32_t down_count;
    struct ring up;
    struct ring down;
} _SEGGER_RTT;

static volatile char up_bytes[64];
static volatile char down_bytes[16];

void rtt_init(void)
{
    static const char id[] = "SEGGER RTT";

    _SEGGER_RTT.up_count = 1;
    _SEGGER_RTT.down_count = 1;
    _SEGGER_RTT.up = (struct ring){"Terminal", up_bytes, sizeof up_bytes, 0, 0, BLOCK_IF_FULL};
    _SEGGER_RTT.down = (struct ring){"Terminal", down_bytes, sizeof down_bytes, 0, 0, 0};
    /* The ID comes last, so that the host never finds half a block. */
    for (uint32_t i = 0; i < sizeof id; i++)
        _SEGGER_RTT.id[i] = id[i];
}

static uint32_t after(volatile struct ring *ring, uint32_t place)
{
    return place + 1 == ring->size ? 0 : place + 1;
}

void rtt_put(char character)
{
    volatile struct ring *ring = &_SEGGER_RTT.up;
    uint32_t next = after(ring, ring->write);
    while (next == ring->read)
        ;
    ring->bytes[ring->write] = character;
    ring->write = next;
}

void rtt_print(const char *text)
{
    while (*text)
        rtt_put(*text++);
}

int rtt_get(void)
{
    volatile struct ring *ring = &_SEGGER_RTT.down;
    if (ring->read == ring->write)
        return -1;
    unsigned char character = ring->bytes[ring->read];
    ring->read = after(ring, ring->read);
    return character;
}
