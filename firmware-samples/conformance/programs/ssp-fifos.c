/* The SSP's FIFOs and status, its idle pins, and its slave, which two GPIO pins clock. */
#include "ssp.h"

#define CLOCK_DRIVER PIN(0, 5)
#define SELECT_DRIVER PIN(0, 6)
#define LOOPBACK SSP_CR1_LBM_Msk

static void status_at_reset(void)
{
    report("ssp-reset-ris: RIS without a clock", SSP->RIS, 0);
    CLOCK_ON(SSP);
    wait(10);
    report("ssp-reset-ris: RIS with one", SSP->RIS, SSP_RIS_TXRIS_Msk);
}

static void timeout(void)
{
    start_ssp(SPI, LOOPBACK);
    SSP->DR = 1;
    SSP->DR = 2;
    uint32_t first = await_word();
    report("ssp-timeout: bit times from the first of 2 words",
           in_units(await_set(&SSP->RIS, SSP_RIS_RTRIS_Msk) - first, BIT_SHIFT), 32);
}

static void disabling(void)
{
    start_ssp(SPI, LOOPBACK);
    for (int word = 0; word < 3; word++)
        SSP->DR = 0xa5;
    wait(4 * BIT);
    SSP->CR1 = LOOPBACK;
    wait(30 * BIT);
    report("ssp-disable: FCNT when SSE is cleared in the first of 3 words", SSP->FCNT, 0x002);
}

static void empty_fifo(void)
{
    start_ssp(SPI, LOOPBACK);
    for (int word = 0; word < 8; word++) {
        SSP->DR = 0xa5;
        await_word();
        (void)SSP->DR;
    }
    report("ssp-empty-fifo: DR when all has been read", SSP->DR, 0);
}

static void idle_pins(void)
{
    set_up_ssp(SPI, PRESCALE);
    wait(SETTLE);
    report("ssp-idle-outputs: SCLK against its pull-up with SSE clear", level_of(SCLK), 0);
    start_ssp(SPI, USE_SSELA);
    SSP->DR = 0xa5;
    await_word();
    report("ssp-unrouted-input: the word while GPIO has a high MISO", SSP->DR, 0);
}

static void start_slave(uint32_t cr0)
{
    need_wire(CLOCK_DRIVER, SCLK, "SSELC to SCLK");
    need_wire(SELECT_DRIVER, SSELA, "SSELD to SSELA");
    drive(CLOCK_DRIVER, 0);
    /* The pins must not be a master's while the wires drive them. */
    CLOCK_ON(SSP);
    SSP->CR0 = cr0;
    SSP->CR1 = SSP_CR1_MS_Msk;
    for (uint32_t pin = SCLK; pin <= SSELA; pin++)
        configure(pin, FUNC | PULL_UP);
    SSP->CR1 = SSP_CR1_MS_Msk | SSP_CR1_SSE_Msk;
    wait(SETTLE);
}

/* Gives the slave's output at the rising edge. */
static uint32_t pulse(void)
{
    wait(100);
    uint32_t output = level_of(MOSI);
    drive(CLOCK_DRIVER, 1);
    wait(100);
    drive(CLOCK_DRIVER, 0);
    wait(100);
    return output;
}

static void idle_slave(void)
{
    uint32_t word = 0;
    start_slave(SPI);
    report("ssp-idle-outputs: a deselected slave's output, pulled up", level_of(MOSI), 1);
    drive(SELECT_DRIVER, 0);
    for (int bit = 0; bit < 8; bit++)
        word = word << 1 | pulse();
    report("ssp-empty-fifo: what a slave with no word sends", word, 0);
}

static void microwire_slave(void)
{
    uint32_t pulses = 0;
    start_slave(MICROWIRE);
    SSP->DR = 0xa5;
    drive(SELECT_DRIVER, 0);
    for (; !(SSP->SR & SSP_SR_RNE_Msk); pulses++)
        pulse();
    report("ssp-microwire-slave: clocks until the control byte is in", pulses, 8);
    for (; !(SSP->SR & SSP_SR_TFE_Msk); pulses++)
        pulse();
    report("ssp-microwire-slave: until the answer is taken", pulses, 10);
}

PROBES(status_at_reset, timeout, disabling, empty_fifo, idle_pins, idle_slave, microwire_slave);
