/*
 * Sends a message as a SPI master at 1 MHz, once in each of the four modes. Loopback lets it check
 * what it sent with nothing attached; the pins move all the same, so try it with --vcd.
 */
#include "rc10001.h"
#include "semihosting.h"

#define USE_SSELA (1u << SSP_CR1_FSS_SEL_Pos)

static void spi_open(uint32_t mode)
{
    SSP->CR1 = 0;
    SSP->PR = 2;
    SSP->CR0 = (8 - 1) << SSP_CR0_DSS_Pos | (4 - 1) << SSP_CR0_SCR_Pos /* 8 MHz / (2 * 4) */
               | (mode & 2 ? SSP_CR0_CPOL_Msk : 0) | (mode & 1 ? SSP_CR0_CPHA_Msk : 0);
    SSP->CR1 = USE_SSELA | SSP_CR1_LBM_Msk | SSP_CR1_SSE_Msk;
}

uint8_t spi_exchange(uint8_t byte)
{
    SSP->DR = byte;
    while (!(SSP->SR & SSP_SR_RNE_Msk)) {
    }
    return (uint8_t)SSP->DR;
}

int main(void)
{
    const uint32_t function = IOCON_FUNC_Msk | IOCON_PUEN_Msk;
    SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_SSP_Msk;
    IOCON->SCLK_GPIO0_0 = function;
    IOCON->MISO_GPIO0_1 = function;
    IOCON->MOSI_GPIO0_2 = function;
    IOCON->SSELA_GPIO0_3 = function;

    for (uint32_t mode = 0; mode < 4; mode++) {
        spi_open(mode);
        for (const char *next = "SPI"; *next != '\0'; next++) {
            if (spi_exchange(*next) != *next)
                return 1;
        }
        semihosting_print("mode ");
        semihosting_print_number(mode);
        semihosting_print(" ok\n");
    }
    return 0;
}
