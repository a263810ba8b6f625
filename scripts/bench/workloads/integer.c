/* Shifts, logic and multiplies: a bitwise CRC, a block cipher, a filter and square roots. */
#include "workload.h"

static uint32_t crc(uint32_t state, uint32_t word)
{
    state ^= word;
    for (int bit = 0; bit < 32; bit++) state = (state >> 1) ^ (0xEDB88320u & -(state & 1));
    return state;
}

static void encipher(uint32_t block[2], const uint32_t key[4])
{
    uint32_t a = block[0], b = block[1], sum = 0;
    for (int round = 0; round < 32; round++) {
        a += (((b << 4) ^ (b >> 5)) + b) ^ (sum + key[sum & 3]);
        sum += 0x9E3779B9u;
        b += (((a << 4) ^ (a >> 5)) + a) ^ (sum + key[(sum >> 11) & 3]);
    }
    block[0] = a;
    block[1] = b;
}

static uint32_t square_root(uint32_t value)
{
    uint32_t root = 0;
    for (uint32_t bit = 1u << 30; bit; bit >>= 2) {
        uint32_t fits = -(uint32_t)(value >= root + bit);
        value -= (root + bit) & fits;
        root = (root >> 1) + (bit & fits);
    }
    return root;
}

uint32_t workload(uint32_t seed)
{
    uint32_t key[4] = {seed, ~seed, seed * 3, 7}, block[2] = {0, seed}, state = ~0u;
    int32_t low = 0, band = 0;
    for (int i = 0; i < 100; i++) {
        encipher(block, key);
        state = crc(state, block[0]) + square_root(block[1]);
        for (int sample = 0; sample < 16; sample++) {
            low += (band * 37) >> 8;
            band += (((int16_t)next_random(&seed) - low - ((band * 90) >> 7)) * 37) >> 8;
        }
    }
    return state + low;
}
