/* SYSCON, narrow accesses to registers, and CLKOUT. */
#include "kit.h"

#define BOOT_ROM ((const volatile uint32_t *)0x2000)
#define CLKOUT_INPUT PIN(1, 0)

static void boot_control(void)
{
    SYSCON->BOOTCTRL = SYSCON_BOOTCTRL_BRST_Msk | SYSCON_BOOTCTRL_BSET_Msk;
    uint32_t booted = _FLD2VAL(SYSCON_BOOTCTRL_BOOTED, SYSCON->BOOTCTRL);
    SYSCON->BOOTCTRL = SYSCON_BOOTCTRL_BSET_Msk | SYSCON_BOOTCTRL_BOOTED_Msk;
    report("reset-brst-wins: BOOTED after BRST with BSET", booted, 0);
}

static void enable_battery(void)
{
    SYSCON->BATTCTRL = SYSCON_BATTCTRL_BBRE_Msk;
}

static void battery_after_reset(void)
{
    report("reset-battery: BBRE after a software reset", SYSCON->BATTCTRL, 0);
}

static void rom_gate(void)
{
    uint32_t first = BOOT_ROM[0], second = BOOT_ROM[1];
    CLOCK_OFF(ROM);
    uint32_t same = BOOT_ROM[0] == first && BOOT_ROM[1] == second;
    report("clock-rom-gate: the ROM reads the same without its clock", same, 1);
}

static void narrow_accesses(void)
{
    volatile uint8_t *bytes = (volatile uint8_t *)&TIMER32A->MR0;
    CLOCK_ON(TIM32A);
    TIMER32A->MR0 = 0x11223344;
    report("register-narrow-read: byte 2 of 0x11223344", bytes[2], 0x22);
    bytes[1] = 0xaa;
    report("register-narrow-write: the same after 0xaa in byte 1", TIMER32A->MR0, 0x1122aa44);
}

static void start_clkout(void)
{
    CLOCK_ON(CLKOUT);
    SYSCON->CLKOUTDIV = 255;
}

/* CLKOUT cannot be driven, so the wire shows only as a pin that goes low against its pull-up. */
static void need_clkout_wire(void)
{
    uint32_t ever_low = 0;
    start_clkout();
    for (int look = 0; look < 100; look++)
        ever_low |= !level_of(CLKOUT_INPUT);
    if (!ever_low)
        lacks_wire("CLKOUT to T16BCAP0");
}

static uint32_t capture(uint32_t edge)
{
    TIMER16B->CCR = edge | TIMER16_CCR_I_Msk;
    TIMER16B->IR = TIMER16_IR_CAP_Msk;
    await_set(&TIMER16B->IR, TIMER16_IR_CAP_Msk);
    return TIMER16B->CR0;
}

static void clkout_shape(void)
{
    need_clkout_wire();
    CLOCK_ON(TIM16B);
    configure(CLKOUT_INPUT, FUNC);
    TIMER16B->TCR = TIMER16_TCR_CEN_Msk;
    await_level(CLKOUT_INPUT, 1);
    uint32_t rise = capture(TIMER16_CCR_RE_Msk);
    uint32_t high = (capture(TIMER16_CCR_FE_Msk) - rise) & 0xffff;
    while (high >= 255)
        high -= 255;
    report("clkout-shape: high cycles with a divisor of 255", high, 127);
    SYSCON->CLKOUTDIV = 0;
    start_clkout();
    report("clkout-shape: the first level", level_of(CLKOUT_INPUT), 0);
}

static void await_rise(void)
{
    await_clear(&GPIO1->DATA[1], 1);
    await_set(&GPIO1->DATA[1], 1);
}

static void clkout_stopped(void)
{
    need_clkout_wire();
    await_rise();
    CLOCK_OFF(CLKOUT);
    wait(SETTLE);
    report("clkout-stopped: the level when gated while high", level_of(CLKOUT_INPUT), 1);
    start_clkout();
    await_rise();
    SYSCON->CLKOUTDIV = 0;
    wait(SETTLE);
    report("clkout-stopped: the level with a divisor of 0", level_of(CLKOUT_INPUT), 0);
}

PROBES(boot_control, enable_battery, battery_after_reset, rom_gate, narrow_accesses, clkout_shape,
       clkout_stopped);
