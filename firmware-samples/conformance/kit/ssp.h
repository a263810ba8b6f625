/* What the programs on the SSP share. */
#ifndef KIT_SSP_H
#define KIT_SSP_H

#include "kit.h"

/* A bit lasts 1,024 cycles, so that polling hardly blurs a measurement. */
#define BIT_SHIFT 10
#define BIT (1u << BIT_SHIFT)
#define PRESCALE 32
#define SPI (31 << SSP_CR0_SCR_Pos | 7)
#define TI (SPI | 1 << SSP_CR0_FRF_Pos)
#define MICROWIRE (SPI | 2 << SSP_CR0_FRF_Pos)
#define USE_SSELA (1 << SSP_CR1_FSS_SEL_Pos)

#define SCLK PIN(0, 0)
#define MISO PIN(0, 1)
#define MOSI PIN(0, 2)
#define SSELA PIN(0, 3)
#define SSELB PIN(0, 4)

/* MISO stays with GPIO. */
static inline void set_up_ssp(uint32_t cr0, uint32_t prescale)
{
    CLOCK_ON(SSP);
    SSP->CR1 = 0;
    SSP->FCLR = SSP_FCLR_TX_Msk | SSP_FCLR_RX_Msk;
    SSP->PR = prescale;
    SSP->CR0 = cr0;
    for (uint32_t pin = SCLK; pin <= SSELB; pin++)
        configure(pin, pin == MISO ? PULL_UP : FUNC | PULL_UP);
}

static inline void start_ssp(uint32_t cr0, uint32_t cr1)
{
    set_up_ssp(cr0, PRESCALE);
    SSP->CR1 = cr1 | SSP_CR1_SSE_Msk;
}

static inline uint32_t await_word(void)
{
    return await_set(&SSP->SR, SSP_SR_RNE_Msk);
}

#endif
