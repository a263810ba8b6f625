/* Runs each generated block many times on awkward operands, and prints what came of it. */
#include <stdint.h>

#include "semihosting.h"

/* Above the heat at which the simulator translates code, so that the rounds run translated. */
#define WARM_UP 1100
#define ROUNDS 100
#define MEMORY_WORDS 2048
/* APSR, r8 to r12, SP, r0 to r7 and LR, as run_block leaves them. */
#define RESULT_WORDS 16

extern const uint32_t blocks[], block_count, seed;
/* `start` holds APSR, r8 to r12, LR, r0 to r7 and the block's address. It becomes the stack. */
const uint32_t *run_block(uint32_t *start);

static uint32_t memory[MEMORY_WORDS], state;

static uint32_t next(void)
{
    state ^= state << 13;
    state ^= state >> 17;
    state ^= state << 5;
    return state;
}

static uint32_t operand(void)
{
    static const uint32_t edges[16] = {
        0, 1, 2, 31, 32, 33, 0x80, 255, 256, 0x8000, 0xffff,
        0x7fffffff, 0x80000000, 0x80000001, 0xfffffffe, 0xffffffff,
    };
    uint32_t choice = next();
    return choice & 0x300 ? edges[choice & 15] : next();
}

static uint32_t digest(uint32_t hash, const uint32_t *words, int count)
{
    while (count--) {
        hash = (hash ^ *words++) * 0x01000193u;
        hash ^= hash >> 15;
    }
    return hash;
}

static void show(const char *label, uint32_t value)
{
    semihosting_print(label);
    semihosting_print_hex(value);
}

int main(void)
{
    state = seed;
    for (int i = 0; i < MEMORY_WORDS; i++)
        memory[i] = operand();
    for (uint32_t block = 0; block < block_count; block++) {
        uint32_t *start = memory + MEMORY_WORDS / 2, hash = 0;
        semihosting_print("block_");
        semihosting_print_number(block);
        for (int call = 0; call < WARM_UP; call++) {
            start[0] = call << 28;
            start[15] = blocks[block] | 1;
            run_block(start);
        }
        for (int round = 0; round < ROUNDS; round++) {
            start[0] = next() & 0xf0000000;
            for (int i = 1; i < 15; i++)
                start[i] = operand();
            start[15] = blocks[block] | 1;
            const uint32_t *result = run_block(start);
            for (int i = 0; round == 0 && i < RESULT_WORDS; i++)
                show(" ", result[i]);
            hash = digest(hash, result, RESULT_WORDS);
        }
        show(" rounds ", hash);
        show(" memory ", digest(0, memory, MEMORY_WORDS));
        semihosting_print("\n");
    }
    return 0;
}
