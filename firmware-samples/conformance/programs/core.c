/* The registers at reset, and encodings that ARMv6-M leaves unpredictable. */
#include "kit.h"

static void empty_list(void)
{
    EXPECT_FAULT("core-empty-list: PUSH {} faults", ".short 0xb400");
}

static void bx_fixed_bits(void)
{
    EXPECT_FAULT("core-fixed-bits: BX with bit 0 of its encoding set faults",
                 "ldr r0, =1f + 1; .short 0x4701; .ltorg; 1:");
}

static void cps_fixed_bits(void)
{
    EXPECT_FAULT("core-fixed-bits: CPSID without its I bit faults", ".short 0xb670");
}

static void barrier_fixed_bits(void)
{
    EXPECT_FAULT("core-fixed-bits: DSB with a zero among its ones faults", ".short 0xf3be, 0x8f4f");
}

static void special_operand(void)
{
    EXPECT_FAULT("core-special-operand: MRS SP, MSP faults", ".short 0xf3ef, 0x8d08");
}

/* It is not the first probe, so the reset in front of it found values in the registers. */
static void registers_at_reset(void)
{
    const reset_registers_t *at = reset_registers;
    uint32_t any = at->psp;
    for (int n = 0; n < 13; n++)
        any |= n < 8 ? at->r0_to_r7[n] : at->r8_to_r12[n - 8];
    report("core-reset-registers: LR", at->lr, 0xffffffff);
    report("core-reset-registers: r0 to r12 and PSP, ORed", any, 0);
    report("core-reset-registers: APSR", at->apsr, 0);
}

static void unknown_special(void)
{
    register uint32_t r0 __asm__("r0") = 0xc0;
    /* MSR and then MRS of BASEPRI, which only larger cores have. */
    __asm__ volatile(".short 0xf380, 0x8811, 0xf3ef, 0x8011" : "+r"(r0));
    report("core-unknown-special: BASEPRI after a write", r0, 0);
}

static void odd_operands(void)
{
    register uint32_t r0 __asm__("r0") = 7;
    register uint32_t r1 __asm__("r1") = 7;
    __asm__ volatile("cmp r0, #9; .short 0x4508; mrs r0, apsr" : "+r"(r0) : "r"(r1) : "cc");
    report("core-odd-operands: NZCV after the high CMP of equal low registers", r0 >> 28, 0x6);
}

static void stm_base(void)
{
    static volatile uint32_t words[2];
    register volatile uint32_t *r1 __asm__("r1") = words;
    /* STM r1!, {r0, r1} */
    __asm__ volatile(".short 0xc103" : "+r"(r1) : : "memory");
    report("core-stm-base: the stored base, less its first value", words[1] - (uint32_t)words, 0);
}

PROBES(empty_list, bx_fixed_bits, cps_fixed_bits, barrier_fixed_bits, special_operand,
       registers_at_reset, unknown_special, odd_operands, stm_base);
