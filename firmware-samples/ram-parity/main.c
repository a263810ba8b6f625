/* A self-test of the RAM's parity checker: each byte of a word gets bad parity in turn. */
#include "rc10001.h"
#include "semihosting.h"

__attribute__((aligned(4))) volatile uint8_t cells[4];
volatile uint32_t errors;

void RAM_IRQHandler(void)
{
    RAMCFG->ICR = RAMCFG_ICR_ICR_Msk;
    errors++;
}

/* In assembly, because in test mode any store that the compiler added would be spoiled too. */
static void spoil(volatile uint8_t *cell)
{
    __asm__ volatile("str %[on], [%[mode]]\n"
                     "strb %[off], [%[cell]]\n"
                     "str %[off], [%[mode]]"
                     :
                     : [mode] "l"(&RAMCFG->TM), [on] "l"(RAMCFG_TM_PTM_Msk), [off] "l"(0), [cell] "l"(cell)
                     : "memory");
}

/* A bit for each cell whose read interrupts. */
static uint32_t bad_cells(void)
{
    uint32_t bad = 0;
    for (int i = 0; i < 4; i++) {
        errors = 0;
        (void)cells[i];
        __DSB();
        __ISB();
        bad |= errors << i;
    }
    return bad;
}

int main(void)
{
    RAMCFG->IE = RAMCFG_IE_IE_Msk;
    NVIC_EnableIRQ(RAM_IRQn);

    for (int i = 0; i < 4; i++) {
        spoil(&cells[i]);
        if (bad_cells() != 1u << i)
            return 1;
        cells[i] = 0; /* an ordinary write makes the parity good again */
        if (bad_cells() != 0)
            return 2;
    }
    semihosting_print("The parity of all four byte lanes is checked\n");
    return 0;
}
