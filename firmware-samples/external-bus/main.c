/*
 * Sets up the external bus as the real chip needs it, so this also passes with --strict.
 * It then tests the RAM at 0x60000000, calls code in it, and times each bus mode.
 */
#include "rc10001.h"
#include "semihosting.h"

#define RAM_BASE 0x60000000u
#define RAM ((volatile uint32_t *)RAM_BASE)
#define WORDS 256

static void switch_pins(volatile uint32_t *first, volatile uint32_t *last)
{
    for (int i = 0; i <= last - first; i++)
        first[i] = IOCON_FUNC_Msk | IOCON_PUEN_Msk;
}

static void set_up_bus(void)
{
    /* EINT stays a GPIO pin: its pull-up would request an interrupt. */
    switch_pins(&IOCON->ECLK_GPIO3_1, &IOCON->ECRE_GPIO4_2);
    switch_pins(&IOCON->EADQ0_GPIO4_4, &IOCON->EPDQ3_GPIO7_3);
    /* A chip select covers whole blocks of 128 MiB. */
    EBCFG->MIN_A = RAM_BASE >> 27;
    EBCFG->MAX_A = RAM_BASE >> 27;
    /* A device that never answers gives a HardFault, not a hang. */
    EBCFG->ERR_CONFIG = EBCFG_ERR_CONFIG_TIMEOUT_Msk;
    EBCFG->CONFIG = EBCFG_CONFIG_CSA_Msk;
}

static int memory_works(void)
{
    for (uint32_t i = 0; i < WORDS; i++)
        RAM[i] = i * 0x9E3779B9u;
    for (uint32_t i = 0; i < WORDS; i++)
        if (RAM[i] != i * 0x9E3779B9u)
            return 0;
    RAM[0] = 0x11223344;
    ((volatile uint8_t *)RAM)[1] = 0xAA;
    ((volatile uint16_t *)RAM)[1] = 0xBBCC;
    return RAM[0] == 0xBBCCAA44;
}

static int code_runs(void)
{
    RAM[0] = 0x47703001; /* adds r0, #1; bx lr */
    __DSB();
    __ISB();
    return ((int (*)(int))(RAM_BASE | 1))(41) == 42;
}

__attribute__((noinline)) static uint32_t time_read(volatile uint32_t *address)
{
    uint32_t start = SysTick->VAL;
    (void)*address;
    return start - SysTick->VAL;
}

/* An access to the internal RAM is one bus cycle. */
static int takes(const char *mode, uint32_t config, uint32_t bus_config, uint32_t expected)
{
    static volatile uint32_t internal;
    EBCFG->CONFIG = EBCFG_CONFIG_CSA_Msk | config;
    EBCFG->BUS_CONFIG = bus_config;
    uint32_t cycles = 1 + time_read(RAM) - time_read(&internal);
    semihosting_print(mode);
    semihosting_print_number(cycles);
    semihosting_print(" cycles\n");
    return cycles == expected;
}

int main(void)
{
    set_up_bus();
    if (!memory_works())
        return 1;
    if (!code_runs())
        return 2;

    SysTick->LOAD = 0xFFFFFF;
    SysTick->CTRL = SysTick_CTRL_ENABLE_Msk | SysTick_CTRL_CLKSOURCE_Msk;
    const uint32_t latency_3 = EBCFG_BUS_CONFIG_FIXED_Msk | 3 << EBCFG_BUS_CONFIG_LAT_Pos;
    int good = takes("32 bits: ", 0, 0, 2);
    good &= takes("fixed latency of 3: ", 0, latency_3, 5);
    good &= takes("idle cycle: ", EBCFG_CONFIG_CEH_Msk, 0, 3);
    good &= takes("8 bits: ", EBCFG_CONFIG_X9_Msk, 0, 5);
    return good ? 0 : 3;
}
