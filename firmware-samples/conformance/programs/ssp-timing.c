/* The frames of an SSP master, as its own pins show them. */
#include "ssp.h"

/* The cycles from one word's arrival to the next, when they go back to back. */
static uint32_t word_time(uint32_t cr0, uint32_t prescale)
{
    set_up_ssp(cr0, prescale);
    SSP->CR1 = USE_SSELA | SSP_CR1_SSE_Msk;
    for (int word = 0; word < 3; word++)
        SSP->DR = 0xa5;
    uint32_t first = await_word();
    (void)SSP->DR;
    uint32_t second = await_word();
    await_clear(&SSP->SR, SSP_SR_BSY_Msk);
    return second - first;
}

/* Sends words, and counts the rising edges of a pin until they are done. */
static uint32_t rises(uint32_t pin, uint32_t words)
{
    uint32_t count = 0, last = level_of(pin);
    for (uint32_t word = 0; word < words; word++)
        SSP->DR = 0xa5;
    for (uint32_t end = NOW + (words * 20) * BIT; (int32_t)(NOW - end) < 0;) {
        uint32_t level = level_of(pin);
        count += level > last;
        last = level;
    }
    return count;
}

static void word_gap(void)
{
    report("ssp-word-gap: bit times of 8 bits in SPI", in_units(word_time(SPI, PRESCALE), BIT_SHIFT), 9);
    report("ssp-word-gap: in TI", in_units(word_time(TI, PRESCALE), BIT_SHIFT), 8);
    report("ssp-word-gap: in Microwire", in_units(word_time(MICROWIRE, PRESCALE), BIT_SHIFT), 18);
    start_ssp(SPI | SSP_CR0_CPHA_Msk, USE_SSELA);
    report("ssp-word-gap: rises of the select in 3 words with CPHA", rises(SSELA, 3), 3);
}

static void selects(void)
{
    start_ssp(MICROWIRE, USE_SSELA << 1);
    report("ssp-selects: rises of SSELB in a Microwire frame for it", rises(SSELB, 1), 1);
    report("ssp-selects: rises of SSELA in one", rises(SSELA, 1), 0);
}

static void loopback_pins(void)
{
    start_ssp(SPI, USE_SSELA | SSP_CR1_LBM_Msk);
    report("ssp-loopback-pins: rises of SCLK in a word", rises(SCLK, 1), 8);
}

static void free_clock(void)
{
    start_ssp(SPI, USE_SSELA | SSP_CR1_SCKON_Msk);
    await_level(SCLK, 1);
    uint32_t fall = await_level(SCLK, 0);
    wait_until(fall + BIT / 8);
    SSP->DR = 0xa5;
    report("ssp-sckon: quarter bits from a fall of SCLK to the select of a word written then",
           in_units(await_level(SSELA, 0) - fall, BIT_SHIFT - 2), 4);
}

/* A bit is 32 times PR, and a word nine bits or thereabouts. */
static void odd_prescale(void)
{
    uint32_t even = word_time(SPI, PRESCALE);
    uint32_t odd = word_time(SPI, PRESCALE + 1);
    report("ssp-bad-settings: a PR of 33 is slower than 32 by a 32nd",
           odd - even > even / 64 && odd - even < 3 * even / 64, 1);
}

PROBES(word_gap, selects, loopback_pins, free_clock, odd_prescale);
