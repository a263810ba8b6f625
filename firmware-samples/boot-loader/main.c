/*
 * A loader in the internal RAM that starts a larger application in external RAM:
 *
 *     rc10001 run build/boot-loader.elf build/application.elf
 */
#include "rc10001.h"
#include "semihosting.h"

#define APPLICATION 0x20000000u
#define APPLICATION_END 0x20100000u
#define VECTOR_COUNT 40

/* The core has no VTOR, so the table in use is always the start-up code's, at address 0. */
extern volatile uint32_t vector_table[];

static void set_up_external_bus(void)
{
    for (volatile uint32_t *pin = &IOCON->ECLK_GPIO3_1; pin <= &IOCON->EPDQ3_GPIO7_3; pin++)
        if (pin != &IOCON->EINT_GPIO4_3)
            *pin = IOCON_FUNC_Msk | IOCON_PUEN_Msk;
    EBCFG->MIN_A = EBCFG->MAX_A = APPLICATION >> 27;
    EBCFG->CONFIG = EBCFG_CONFIG_CSA_Msk;
}

static int is_application(const uint32_t *vectors)
{
    return vectors[1] > APPLICATION && vectors[1] < APPLICATION_END && (vectors[1] & 1);
}

static void start_application(const uint32_t *vectors)
{
    /* The first two stay the loader's, so that a reset comes back here. */
    for (int i = 2; i < VECTOR_COUNT; i++)
        vector_table[i] = vectors[i];
    __asm__ volatile("msr msp, %0\n"
                     "bx %1" ::"r"(vectors[0]), "r"(vectors[1]) : "memory");
}

int main(void)
{
    const uint32_t *vectors = (const uint32_t *)APPLICATION;
    set_up_external_bus();
    if (!is_application(vectors)) {
        semihosting_print("Loader: there is no application\n");
        return 0;
    }
    semihosting_print("Loader: starting the application\n");
    start_application(vectors);
    return 1;
}
