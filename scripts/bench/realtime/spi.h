#pragma once
#include "realtime.h"

/* A master in mode 0, with bytes at 2 MHz. */
static inline void spi_open(uint32_t selects)
{
    SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_SSP_Msk;
    IOCON->SCLK_GPIO0_0 = IOCON->MISO_GPIO0_1 = IOCON->MOSI_GPIO0_2 = PIN_FUNCTION;
    SSP->PR = 2;
    SSP->CR0 = 7 << SSP_CR0_DSS_Pos | 1 << SSP_CR0_SCR_Pos;
    SSP->CR1 = selects << SSP_CR1_FSS_SEL_Pos | SSP_CR1_SSE_Msk;
}

static inline uint8_t spi_exchange(uint8_t byte)
{
    SSP->DR = byte;
    while (!(SSP->SR & SSP_SR_RNE_Msk)) {}
    return SSP->DR;
}
