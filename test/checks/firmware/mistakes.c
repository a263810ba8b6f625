#include "cases.h"

/* Undefined values */

OPAQUE static void maybe_set(int *result) { if (never || MENDED) *result = 1; }

CASE(local_decides_branch)
{
    int found;
    maybe_set(&found);
    if (found) /* at local_decides_branch */
        take(1);
}

OPAQUE static void leave_value(void) { int left = 7; escape(&left); }
OPAQUE static void use_leftover(void)
{
    int leftover;
    maybe_set(&leftover);
    if (leftover == 7) /* at stack_left_by_earlier_call */
        take(1);
}
CASE(stack_left_by_earlier_call) { leave_value(); use_leftover(); }

NOINIT volatile unsigned boots;
CASE(ram_forms_address)
{
    static const int table[4] = {1, 2, 3, 4};
    if (MENDED) boots = 0;
    sink = table[boots & 3]; /* at ram_forms_address */
}

struct settings { int speed; int reload; };
CASE(copy_reaches_peripheral)
{
    struct settings mine, copy;
    mine.speed = 1;
    if (MENDED) mine.reload = 100;
    memcpy(escape(&copy), escape(&mine), sizeof copy);
    SysTick->LOAD = copy.reload; /* at copy_reaches_peripheral */
}

struct bits { unsigned ready : 1, failed : 1, count : 6; };
OPAQUE static void set_ready(struct bits *bits) { bits->ready = 1; if (MENDED) bits->failed = 0; }
CASE(one_bit_of_a_field)
{
    struct bits flags;
    set_ready(&flags);
    if (flags.ready)
        take(1);
    if (flags.failed) /* at one_bit_of_a_field */
        take(2);
}

CASE(fresh_heap_block)
{
    int *block = escape(MENDED ? calloc(4, 4) : malloc(16));
    if (block[2]) /* at fresh_heap_block */
        take(1);
}

CASE(tail_of_grown_block)
{
    int *block = escape(realloc(escape(calloc(2, 4)), 400));
    if (block[MENDED ? 1 : 2]) /* at tail_of_grown_block */
        take(1);
}

CASE(string_with_no_end)
{
    char name[12];
    memcpy(escape(name), "abcde", 5 + MENDED);
    take(strlen(name)); /* at string_with_no_end */
}

/* Null pointers */

struct job { int id; short kind; char state; int words[13]; int done; };
static struct job some_job;
static struct job *volatile job = MENDED ? &some_job : NULL;

CASE(null_write) { job->done = 1; } /* at null_write */
CASE(null_write_of_zero) { job->words[2] = 0; } /* at null_write_of_zero */
CASE(null_write_of_byte) { job->state = 5; } /* at null_write_of_byte */
CASE(null_write_of_pointer) { job->words[1] = (int)escape(&some_job.state) + 1; } /* at null_write_of_pointer */
CASE(null_read) { sink = job->id; } /* at null_read */
CASE(null_read_of_member) { sink = job->done; } /* at null_read_of_member */
CASE(null_string) { take(strlen((char *)job)); } /* at null_string */

/* Code and constants */

static const int limits[2] = {10, 20};
static int own_limits[2];
CASE(write_to_constant) { ((volatile int *)escape(MENDED ? own_limits : (int *)limits))[1] = 3; } /* at write_to_constant */

CASE(write_to_literal)
{
    char copy[] = "text";
    *(volatile char *)escape(MENDED ? copy : "text") = 'T'; /* at write_to_literal */
}

OPAQUE static int victim(int a) { return a * 3 + sink; }
CASE(write_to_code) { *(volatile int *)escape(MENDED ? own_limits : (int *)(((uintptr_t)victim + 3) & ~3)) = 0; } /* at write_to_code */

static uint16_t samples[2] = {0x4770, 0x4770};
CASE(run_data)
{
    void (*callback)(int) = MENDED ? take : (void (*)(int))((uintptr_t)escape(samples) + 1);
    callback(1); /* at run_data */
    take(2);
}

/* Stacks */

OPAQUE static int recurse(int n) { volatile int room[100]; room[0] = n; return n ? recurse(n - 1) + room[0] : 0; } /* at main_stack_overflow */
CASE(main_stack_overflow) { take(recurse(MENDED ? 100 : 100000)); }

__attribute__((aligned(8))) static uint32_t task_stacks[2][64];
static void quiet_task(void) { for (;;) yield(); }
OPAQUE static void big_frame(void) { char line[MENDED ? 32 : 300]; escape(line); } /* at task_stack_overflow */ /* at heap_stack_overflow */
static void greedy_task(void) { yield(); big_frame(); }
CASE(task_stack_overflow) { run_tasks(quiet_task, task_stacks[1], greedy_task, task_stacks[2]); }
CASE(heap_stack_overflow)
{
    char *first = pvPortMalloc(256), *second = pvPortMalloc(256);
    run_tasks(quiet_task, first + 256, greedy_task, second + 256);
}

OPAQUE static int *make_counter(void)
{
#if MENDED
    static
#endif
    int counter[8];
    counter[1] = 5;
    return escape(counter);
}
CASE(dead_frame_read) { sink = make_counter()[1]; } /* at dead_frame_read */
CASE(dead_frame_write) { make_counter()[1] = 6; } /* at dead_frame_write */

/* Heaps */

CASE(overrun) { ((volatile char *)escape(malloc(10 + MENDED)))[10] = 0; } /* at overrun */
CASE(underrun) { sink = ((int *)escape(calloc(4, 4)))[MENDED - 1]; } /* at underrun */
CASE(overrun_in_library) { take(!strcpy(escape(malloc(5 + MENDED)), escape("hello"))); } /* at overrun_in_library */

CASE(use_after_free)
{
    volatile int *block = escape(calloc(8, 4));
    escape(malloc(4));
    if (!MENDED) free(escape(block));
    sink = block[4]; /* at use_after_free */
}

CASE(use_after_realloc)
{
    volatile int *block = escape(calloc(8, 4));
    escape(malloc(4));
    volatile int *moved = realloc(escape(block), 4000);
    (MENDED ? moved : block)[5] = 1; /* at use_after_realloc */
}

CASE(double_free)
{
    void *block = escape(malloc(24));
    escape(malloc(4));
    if (!MENDED) free(escape(block));
    free(block); /* at double_free */
    take(1);
}

CASE(free_of_no_block) { free(escape((char *)escape(malloc(24)) + (MENDED ? 0 : 8))); take(1); } /* at free_of_no_block */
CASE(rtos_overrun) { ((volatile int *)pvPortMalloc(16 + 4 * MENDED))[4] = 0; } /* at rtos_overrun */

CASE(rtos_use_after_free)
{
    volatile int *block = pvPortMalloc(16);
    if (!MENDED) vPortFree((void *)block);
    block[1] = 1; /* at rtos_use_after_free */
}

CASE(rtos_double_free)
{
    void *block = pvPortMalloc(16);
    if (!MENDED) vPortFree(block);
    vPortFree(block); /* at rtos_double_free */
    take(1);
}

/* Races */

#define LOCK() (MENDED ? __disable_irq() : (void)0)
#define UNLOCK() (MENDED ? __enable_irq() : (void)0)
#define REPEAT_WITH(handler) for (every_tick(handler); ticks < 150 || (stop_ticks(), 0);)

static volatile int events;
static void count_event(void) { events++; }
CASE(lost_increment)
{
    REPEAT_WITH(count_event) {
        LOCK();
        events--; /* at lost_increment */
        UNLOCK();
    }
}

CASE(lost_by_clearing)
{
    REPEAT_WITH(count_event) {
        LOCK();
        int seen = events;
        events = 0; /* at lost_by_clearing */
        UNLOCK();
        take(seen);
    }
}

static volatile struct { uint8_t before, level, after; } bytes;
static void raise_level(void) { bytes.level += 2; }
CASE(lost_inside_a_call)
{
    REPEAT_WITH(raise_level) {
        LOCK();
        bytes.level = victim(bytes.level); /* at lost_inside_a_call */
        UNLOCK();
    }
}

static void toggle_pin(void) { GPIO0->DATA[2] ^= 2; }
CASE(lost_pin)
{
    SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_GPIO0_Msk;
    GPIO0->DIR = 3;
    REPEAT_WITH(toggle_pin)
        GPIO0->DATA[MENDED ? 1 : 0xfff] ^= 1; /* at lost_pin */
}

static volatile uint64_t uptime;
static void advance(void) { uptime += 1000; }
CASE(torn_read)
{
    REPEAT_WITH(advance) {
        LOCK();
        uint64_t now = uptime;
        UNLOCK();
        if (now > 0x123456789) /* at torn_read */
            take(1);
    }
}

static volatile uint64_t stamp;
CASE(torn_read_is_kept)
{
    REPEAT_WITH(advance) {
        LOCK();
        stamp = uptime; /* at torn_read_is_kept */
        UNLOCK();
    }
}

static volatile uint64_t deadline = 0x500000000;
static void test_deadline(void) { if (deadline < 0x400000000) take(1); } /* at torn_by_a_handler */
CASE(torn_by_a_handler)
{
    uint64_t next = deadline;
    REPEAT_WITH(test_deadline) {
        LOCK();
        deadline = ++next;
        UNLOCK();
    }
}

/* Interrupts, and the chip */

#if MENDED
void TIM16A_IRQHandler(void)
#else
void Tim16a_IRQHandler(void)
#endif
{
    take(1);
}

CASE(no_handler)
{
    NVIC_EnableIRQ(TIM16A_IRQn);
    NVIC_SetPendingIRQ(TIM16A_IRQn); take(2); /* at no_handler */
}

void TIM32A_IRQHandler(void) { ticks++; if (MENDED) TIMER32A->IR = 1; } /* at flag_never_cleared */

CASE(flag_never_cleared)
{
    SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_TIM32A_Msk;
    TIMER32A->MR0 = 500;
    TIMER32A->MCR = 3;
    TIMER32A->TCR = 1;
    NVIC_EnableIRQ(TIM32A_IRQn);
    while (ticks < 150) {}
}

void SSP_IRQHandler(void) { if (MENDED) SSP->IE = 0; } /* at cause_never_removed */

CASE(cause_never_removed)
{
    SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_SSP_Msk;
    SSP->IE = SSP_IE_TXIE_Msk;
    NVIC_EnableIRQ(SSP_IRQn);
    take(1);
}

CASE(floating_input)
{
    SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_GPIO0_Msk;
    IOCON->SCLK_GPIO0_0 = MENDED ? IOCON_PUEN_Msk : 0;
    sink = GPIO0->DATA[1]; /* at floating_input */
}
