/* Runs the probes of a program one after another, and prints what they found. */
#include "kit.h"
#include "semihosting.h"

#define MAX_RESULTS 24
/* No probe takes a tenth of this. */
#define WATCHDOG_CYCLES 4000000
#define SYS_OPEN 0x01u
#define SYS_WRITE 0x05u
#define OPEN_TO_WRITE 4

typedef struct {
    const char *label;
    uint32_t found;
    uint32_t expected;
    uint8_t probe;
    /* The label names a wire that is missing. */
    uint8_t unwired;
} result_t;

extern const probe_t probes[];
void (*volatile on_fault)(const uint32_t *frame);
const reset_registers_t *reset_registers;
static result_t results[MAX_RESULTS];
static uint32_t result_count;
static uint32_t probes_begun;

void report(const char *label, uint32_t found, uint32_t expected)
{
    if (result_count == MAX_RESULTS)
        semihosting_exit(2);
    result_t *result = &results[result_count++];
    result->label = label;
    result->found = found;
    result->expected = expected;
    result->probe = probes_begun;
}

void note_fault(const uint32_t *frame)
{
    (void)frame;
    results[result_count - 1].found = 1;
}

void lacks_wire(const char *wire)
{
    report(wire, 0, 0);
    results[result_count - 1].unwired = 1;
    end_probe();
}

void end_probe(void)
{
    NVIC_SystemReset();
}

__attribute__((weak)) void start_watchdog(void)
{
    CLOCK_ON(WDT);
    WDT->TC = WATCHDOG_CYCLES;
    WDT->MOD = WDT_MOD_WDEN_Msk | WDT_MOD_WDRESET_Msk;
    WDT->FEED = 0x0f;
    WDT->FEED = 0xf0;
}

static char *append(char *end, const char *text)
{
    while (*text)
        *end++ = *text++;
    return end;
}

static char *append_hex(char *end, uint32_t value)
{
    if (value > 15)
        end = append_hex(end, value >> 4);
    *end = "0123456789abcdef"[value & 15];
    return end + 1;
}

/* With its length, since a debugger reads a string of unknown length a byte at a time. */
static void print(uint32_t console, const char *text, uint32_t length)
{
    const uint32_t write[3] = {console, (uint32_t)text, length};
    semihosting_call(SYS_WRITE, write);
}

static uint32_t print_results(void)
{
    const uint32_t open[3] = {(uint32_t)":tt", OPEN_TO_WRITE, 3};
    const uint32_t console = semihosting_call(SYS_OPEN, open);
    uint32_t differences = 0;
    for (const result_t *result = results; result < results + result_count; result++) {
        char line[160];
        char *end = append_hex(append(line, "probe 0x"), result->probe);
        end = append(append(end, result->unwired ? " lacks the wire from " : " "), result->label);
        if (!result->unwired) {
            end = append_hex(append(end, " = 0x"), result->found);
            end = append_hex(append(end, ", expected 0x"), result->expected);
        }
        *end++ = '\n';
        print(console, line, end - line);
        differences += result->found != result->expected;
    }
    static const char last[] = "end of results\n";
    print(console, last, sizeof last - 1);
    return differences;
}

__attribute__((used)) static void run_next(const reset_registers_t *registers)
{
    const probe_t probe = probes[probes_begun];
    if (!probe)
        semihosting_exit(print_results() != 0);
    probes_begun++;
    reset_registers = registers;
    on_fault = 0;
    start_watchdog();
    CLOCK_ON(TIM32B);
    TIMER32B->TCR = TIMER32_TCR_CEN_Msk;
    probe();
    end_probe();
}

__attribute__((used)) static void fault(const uint32_t *frame)
{
    if (on_fault)
        on_fault(frame);
    end_probe();
}

__attribute__((naked)) void Reset_Handler(void)
{
    __asm__("push {r0-r7, lr}\n"
            "mrs r0, apsr\n"
            "mrs r1, psp\n"
            "mov r2, r8; mov r3, r9; mov r4, r10; mov r5, r11; mov r6, r12\n"
            "push {r0-r6}\n"
            "mov r0, sp\n"
            "bl run_next");
}

__attribute__((naked)) static void HardFault_Handler(void)
{
    __asm__("mov r0, sp; bl fault");
}

extern uint32_t _initial_sp[];
__attribute__((weak, alias("end_probe"), noreturn)) void SVC_Handler(void), PendSV_Handler(void),
    SysTick_Handler(void);

/* No probe takes an IRQ: they look at what is pending instead. */
__attribute__((section(".vectors"), used)) static const probe_t vectors[16] = {
    [0] = (probe_t)_initial_sp, [1] = Reset_Handler, [2] = end_probe,       [3] = HardFault_Handler,
    [11] = SVC_Handler,         [14] = PendSV_Handler, [15] = SysTick_Handler,
};
