/* Decisions that depend on data: a tokenizer, a stack machine and binary searches. */
#include "workload.h"

static char text[1024];
static uint16_t sorted[512];

static uint32_t tokenize(void)
{
    enum { SPACE, WORD, NUMBER, STRING } state = SPACE;
    uint32_t tokens = 0;
    for (unsigned i = 0; i < sizeof text; i++) {
        char c = text[i];
        if (state == STRING) {
            if (c == '"') state = SPACE, tokens += 0x10000;
        } else if (c == '"') {
            state = STRING;
        } else if (c >= '0' && c <= '9') {
            if (state == SPACE) state = NUMBER, tokens += 0x100;
        } else if (c >= 'a' && c <= 'z') {
            if (state != WORD) state = WORD, tokens++;
        } else {
            state = SPACE;
        }
    }
    return tokens;
}

static uint32_t interpret(void)
{
    uint32_t stack[8] = {1, 2, 3, 4, 5, 6, 7, 8}, top = 0, value = 1;
    for (unsigned pc = 0; pc < sizeof text; pc++) {
        switch (text[pc] & 7) {
        case 0: stack[top++ & 7] = value; break;
        case 1: value += stack[--top & 7]; break;
        case 2: value ^= value << 3; break;
        case 3: if (value & 1) pc++; break;
        case 4: value = value * 5 + 1; break;
        case 5: value -= text[pc]; break;
        case 6: if (value > stack[top & 7]) value >>= 1; break;
        default: value = ~value;
        }
    }
    return value;
}

static unsigned search(uint16_t wanted)
{
    unsigned low = 0, high = 512;
    while (low < high) {
        unsigned middle = (low + high) / 2;
        if (sorted[middle] < wanted) low = middle + 1;
        else high = middle;
    }
    return low;
}

uint32_t workload(uint32_t seed)
{
    static const char alphabet[32] = "etaoinshrdlucmfw0123456789    ,\"";
    for (unsigned i = 0; i < sizeof text; i++) text[i] = alphabet[next_random(&seed) >> 19];
    for (unsigned i = 0; i < 512; i++) sorted[i] = i * 128 + (text[i] & 127);
    uint32_t sum = tokenize() + interpret();
    for (int i = 0; i < 200; i++) sum += search(next_random(&seed));
    return sum;
}
