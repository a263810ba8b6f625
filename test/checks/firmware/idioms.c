/* Correct code that looks like a mistake. Each case must be silent. */
#include <malloc.h>
#include <math.h>
#include <setjmp.h>
#include <stdio.h>

#include "cases.h"

struct padded { char kind; int value; short small; };
OPAQUE static struct padded make_padded(void) { struct padded made; made.kind = 0; made.value = 2; made.small = 3; return made; }
struct tiny { char a; short b; };
OPAQUE static struct tiny make_tiny(void) { struct tiny made; made.a = 1; made.b = 2; return made; }
CASE(padding_is_copied)
{
    static struct padded kept[2];
    kept[0] = make_padded();
    memcpy(escape(&kept[1]), escape(&kept[0]), sizeof kept[0]);
    struct tiny tiny = make_tiny();
    if (kept[1].kind == 0 && kept[1].small == 3 && tiny.a == 1 && tiny.b == 2)
        take(1);
}

struct fields { unsigned a : 3, b : 9; signed c : 5; unsigned d : 15; };
OPAQUE static void set_fields(struct fields *fields) { fields->b = 300; fields->c = -3; fields->b++; }
CASE(some_fields_are_set)
{
    struct fields fields;
    set_fields(&fields);
    if (fields.b == 301 && fields.c < 0 && fields.b > 20)
        take(fields.c);
}

CASE(strings_end_inside_a_word)
{
    for (int length = 0; length < 19; length++) {
        char one[32], two[64], *heap = malloc(length + 1);
        memset(one, 'x', length);
        one[length] = 0;
        strcpy(escape(two), escape(one));
        strcpy(escape(heap), one);
        if (strcmp(one, two) || strcmp(heap, one) || strncmp(one, heap, 30) || strlen(heap) != length)
            abort();
        if (strchr(heap, 'y') || strrchr(one, 'y') || memchr(heap, 'y', length) || strstr(one, escape("xy")))
            abort();
        if (strnlen(heap, 30) != length || strchr(one, 0) != one + length || memcmp(one, heap, length))
            abort();
        strncpy(escape(two), heap, 30);
        strncat(strcat(two, heap), one, 25);
        free(escape(strdup(two)));
        free(heap);
    }
}

static int by_value(const void *a, const void *b) { return ((struct padded *)a)->value - ((struct padded *)b)->value; }
CASE(newlib)
{
    char text[96];
    struct padded items[40];
    for (int i = 0; i < 40; i++)
        items[i].value = rand() % 100;
    qsort(items, 40, sizeof *items, by_value);
    for (double x = 0.001; x < 1e9; x *= 37) {
        double y = sin(x) + cos(x) * tan(x) + log(x) + pow(x, 0.3) + exp(-x) + atan2(x, 2) + fmod(x, 7);
        float z = sqrtf(x) + sinf(x) + powf(x, 1.5f) + floorf(x) + tanhf(x);
        snprintf(text, sizeof text, "%g %.3e %f %5d %-6s %lld %#x", y, z, x, items[3].value, "ab", 1LL << 40, 255);
        printf("%s\n", text);
        if (sscanf(text, "%lf", &y) != 1 || strtod(text, NULL) != y)
            abort();
    }
}

CASE(allocator_is_worked_hard)
{
    char *blocks[24] = {0};
    for (int round = 0; round < 600; round++) {
        int slot = rand() % 24, size = 1 + rand() % (round % 50 ? 90 : 9000);
        if (round % 3 == 0) {
            free(blocks[slot]);
            blocks[slot] = round % 5 ? malloc(size) : round % 2 ? calloc(size, 1) : memalign(64, size);
        } else {
            blocks[slot] = realloc(blocks[slot], size);
        }
        memset(blocks[slot], round, round % 7 ? size : malloc_usable_size(blocks[slot]));
    }
    if (malloc(100 << 20) || realloc(blocks[0], 100 << 20) || mallinfo().uordblks == 0)
        abort();
    take(blocks[0][0]);
    free(escape(NULL));
    free(escape(malloc(0)));
}

static jmp_buf back;
OPAQUE static void jump_back(int depth) { char room[40]; escape(room); depth ? jump_back(depth - 1) : longjmp(back, 1); }
CASE(long_jumps_and_arrays)
{
    for (volatile int round = 1; round < 9; round++) {
        char array[round * 24], *more = __builtin_alloca(round * 8);
        memset(escape(array), 1, sizeof array);
        *(char *)escape(more) = 1;
        if (!setjmp(back))
            jump_back(round);
        if (array[round] != *more)
            abort();
    }
}

OPAQUE static uint32_t *stack_pointer(void) { uint32_t *sp; __asm__("mov %0, sp" : "=r"(sp)); return sp; }
extern uint32_t _initial_sp[];
CASE(stack_is_painted_and_measured)
{
    snprintf(escape(&(char[8]){0}), 8, "%d", sink);
    for (volatile uint32_t *word = stack_pointer() - 16; word >= (uint32_t *)escape(_initial_sp) - 1000; word--)
        *word = 0xa5a5a5a5;
    snprintf(escape(&(char[8]){0}), 8, "%d", sink);
    int untouched = 0;
    for (volatile uint32_t *word = (uint32_t *)escape(_initial_sp) - 1000; word < stack_pointer() - 16; word++)
        if (*word == 0xa5a5a5a5)
            untouched++;
    take(untouched);
}

NOINIT volatile uint32_t magic, restarts;
CASE(magic_number_tells_a_cold_start)
{
    if (magic != 0xc01db007) {
        magic = 0xc01db007;
        restarts = 0;
    }
    if (restarts++)
        take(1);
}

typedef void (*handler)(void);
#define VECTORS ((volatile handler *)0)
extern handler vector_table[];
static void own_handler(void) { ticks++; }
OPAQUE static handler set_vector(int exception, handler new) { handler old = VECTORS[exception]; VECTORS[exception] = new; return old; }
CASE(handlers_are_installed)
{
    *(volatile handler *)0x3c = own_handler;
    SCB->ICSR = SCB_ICSR_PENDSTSET_Msk;
    set_vector(16, set_vector(16, own_handler));
    set_vector(17, NULL);
    ((volatile handler *)vector_table)[18] = own_handler;
}

CASE(table_is_copied_and_summed)
{
    static uint32_t application[40];
    memcpy(application, escape(vector_table), sizeof application);
    application[15] = (uint32_t)own_handler;
    application[0] -= 64;
    memcpy(escape(NULL), application, sizeof application);
    for (volatile char *to = escape(NULL), *from = escape(application); from < (char *)(application + 40);)
        *to++ = *from++;
    for (int i = 0; i < 160; i++)
        sink += ((volatile uint8_t *)vector_table)[i];
}

__attribute__((section(".data.code"), noipa, long_call)) static void in_data(void) { sink++; }
CASE(function_is_copied_with_the_data) { in_data(); }

#define REPEAT_WITH(handler) for (every_tick(handler); ticks < 150 || (stop_ticks(), 0);)

static volatile uint64_t wide;
static volatile uint32_t sequence;
static void advance(void) { wide += 0x60000001; sequence++; }
static void use(uint64_t time) { if (time > 0x7000000000000000) abort(); }
OPAQUE static uint64_t get_wide(void) { return wide; }

CASE(read_until_two_agree)
{
    REPEAT_WITH(advance) {
        uint64_t first, second;
        do {
            first = wide;
            second = wide;
        } while (first != second);
        use(first);
        use(second);
    }
}

CASE(call_until_two_agree)
{
    REPEAT_WITH(advance) {
        uint64_t time;
        do time = get_wide(); while (time != get_wide());
        use(time);
    }
}

CASE(high_low_high)
{
    volatile uint32_t *halves = (volatile uint32_t *)&wide;
    REPEAT_WITH(advance) {
        uint32_t high, low;
        do {
            high = halves[1];
            low = halves[0];
        } while (high != halves[1]);
        use((uint64_t)high << 32 | low);
    }
}

CASE(sequence_lock)
{
    REPEAT_WITH(advance) {
        uint32_t before;
        uint64_t time;
        do {
            before = sequence;
            time = wide;
        } while (before != sequence);
        use(time);
    }
}

static uint64_t copy;
CASE(sequence_lock_fills_a_static)
{
    REPEAT_WITH(advance) {
        uint32_t before;
        do {
            before = sequence;
            *(volatile uint64_t *)&copy = wide;
        } while (before != sequence);
        use(copy);
    }
}

CASE(only_the_low_half_is_used)
{
    REPEAT_WITH(advance)
        if ((uint32_t)wide == 7) take(1);
}

static volatile struct { uint8_t head, tail, flag, mine; uint8_t data[8]; uint32_t a, b; } ring;
static void produce(void)
{
    ring.a++;
    ring.b++;
    ring.flag = 1;
    if ((uint8_t)(ring.head - ring.tail) < 8) ring.data[ring.head++ % 8] = ticks;
}
CASE(ring_buffer_and_flag)
{
    REPEAT_WITH(produce) {
        ring.mine++;
        if (ring.a > ring.b + 5) abort();
        if (ring.flag) ring.flag = 0;
        if (ring.tail != ring.head) take(ring.data[ring.tail++ % 8]);
    }
}

static volatile int nesting, shared;
static void nest(void) { nesting++; shared++; nesting--; }
CASE(handler_puts_it_back_or_write_is_validated)
{
    REPEAT_WITH(nest) {
        nesting++;
        int old = shared, new = old * 3;
        __disable_irq();
        if (shared == old) shared = new;
        __enable_irq();
        nesting--;
    }
}

static int *volatile lent;
static void lender(void) { for (;;) { int own[4] = {1, 2, 3, 4}; lent = own; yield(); } }
static void borrower(void) { for (int round = 0; round < 5; round++) { if (lent[2] != 3) abort(); yield(); } }
static __attribute__((aligned(8))) uint8_t painted[2][400];
OPAQUE static void save_anything(void) { int anything; __asm__ volatile("push {%0}\n push {%0}\n add sp, #8" : : "l"(*(volatile int *)&anything)); }
static void measured(void) { for (;;) { yield(); save_anything(); } }
static void measurer(void)
{
    for (int round = 0; round < 3; round++) {
        yield();
        for (volatile uint8_t *byte = painted[0]; byte < painted[1] - 48; byte++)
            if (*byte == 0xa5) take(1);
    }
}
CASE(stack_of_another_task_is_measured)
{
    memset(painted, 0xa5, sizeof painted);
    run_tasks(measured, painted[1], measurer, painted[2]);
}

CASE(tasks_share_a_local)
{
    __attribute__((aligned(8))) static uint32_t stacks[2][80];
    run_tasks(lender, stacks[1], borrower, stacks[2]);
}

CASE(bits_are_shifted_in)
{
    uint8_t byte;
    uint32_t word;
    escape(&byte), escape(&word);
    for (int bit = 0; bit < 32; bit++) {
        byte = byte * 2 + (bit & 1);
        __asm__(".syntax unified; cmp %1, #1; adcs %0, %0" : "+l"(word) : "l"(bit & 1) : "cc");
        escape(&byte), escape(&word);
    }
    if (byte != 0x55 || word != 0x55555555)
        abort();
}
