/*
 * Shares the external bus with a DMA controller, dma.mjs. The controller asks for the bus by raising
 * EINT. Firmware lets go of the bus's pins and raises GPIO1_0, and takes them back when EINT falls.
 * All of this program is in the internal RAM, so it runs on while the bus is not its own.
 */
#include "rc10001.h"
#include "semihosting.h"

#define WORDS 16
#define SOURCE ((volatile uint32_t *)0x60000000)
#define COPY (SOURCE + WORDS)
#define GRANT (1u << 0)   /* GPIO1_0 */
#define REQUEST (1u << 3) /* EINT is GPIO4_3 */

static volatile int transfers;

/* Without FUNC the pins are GPIO inputs, and the pull-ups keep the selects and strobes high. */
static void set_bus_pins(uint32_t setting)
{
    for (volatile uint32_t *pin = &IOCON->ECLK_GPIO3_1; pin <= &IOCON->EPDQ3_GPIO7_3; pin++)
        if (pin != &IOCON->EINT_GPIO4_3)
            *pin = setting;
}

void EXBUS_IRQHandler(void)
{
    set_bus_pins(IOCON_PUEN_Msk);
    GPIO1->DATA[GRANT] = GRANT;
    while (GPIO4->DATA[REQUEST]) {
    }
    GPIO1->DATA[GRANT] = 0;
    set_bus_pins(IOCON_FUNC_Msk | IOCON_PUEN_Msk);
    EBCFG->ICR = EBCFG_ICR_EINT_Msk;
    transfers++;
}

int main(void)
{
    SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_GPIO1_Msk | SYSCON_AHBCLKCTRL_GPIO4_Msk;
    GPIO1->DIR = GRANT;
    GPIO1->DATA[GRANT] = 0;
    set_bus_pins(IOCON_FUNC_Msk | IOCON_PUEN_Msk);
    EBCFG->CONFIG = EBCFG_CONFIG_CSA_Msk;
    for (uint32_t i = 0; i < WORDS; i++)
        SOURCE[i] = i * i;

    IOCON->EINT_GPIO4_3 = IOCON_FUNC_Msk | IOCON_PDEN_Msk;
    EBCFG->IE = EBCFG_IE_EINT_Msk;
    NVIC_EnableIRQ(EXBUS_IRQn);
    while (transfers == 0) {
    }

    for (uint32_t i = 0; i < WORDS; i++)
        if (COPY[i] != i * i)
            return 1;
    semihosting_print("The other master has copied the block\n");
    return 0;
}
