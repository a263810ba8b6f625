/* A self-test of the external bus's parity checker: a word is written with the wrong parity. */
#include "rc10001.h"
#include "semihosting.h"

#define CELL (*(volatile uint32_t *)0x60000000)
#define ODD EBCFG_CONFIG_CSA_Msk
#define EVEN (EBCFG_CONFIG_CSA_Msk | EBCFG_CONFIG_PEVEN_Msk)

volatile uint32_t errors;

void EXBUS_IRQHandler(void)
{
    EBCFG->ICR = EBCFG_ICR_PAR_Msk;
    errors++;
}

static uint32_t errors_after(uint32_t write_config, uint32_t read_config)
{
    errors = 0;
    EBCFG->CONFIG = write_config;
    CELL = 0x12345678;
    EBCFG->CONFIG = read_config;
    (void)CELL;
    __DSB();
    __ISB();
    return errors;
}

int main(void)
{
    for (volatile uint32_t *pin = &IOCON->ECLK_GPIO3_1; pin <= &IOCON->EPDQ3_GPIO7_3; pin++)
        if (pin != &IOCON->EINT_GPIO4_3)
            *pin = IOCON_FUNC_Msk | IOCON_PUEN_Msk;
    EBCFG->IE = EBCFG_IE_PAR_Msk;
    NVIC_EnableIRQ(EXBUS_IRQn);

    if (errors_after(ODD, ODD) != 0)
        return 1;
    if (errors_after(EVEN, ODD) != 1)
        return 2;
    if (errors_after(EVEN, EVEN) != 0)
        return 3;
    semihosting_print("External parity is checked\n");
    return 0;
}
