// What rc10001.h defines when CMSIS is absent. The names are CMSIS's, so that firmware can move
// between the two.

export const CORE_TYPES = `#define __IM volatile const
#define __OM volatile
#define __IOM volatile
#define __I volatile const
#define __O volatile
#define __IO volatile
#define __ASM __asm__
#define __STATIC_INLINE static inline
#define __STATIC_FORCEINLINE __attribute__((always_inline)) static inline
#define __NO_RETURN __attribute__((noreturn))
#define __WEAK __attribute__((weak))
#define __USED __attribute__((used))
#define __PACKED __attribute__((packed))
#define __ALIGNED(bytes) __attribute__((aligned(bytes)))

/* Move a value into, and out of, a field such as SYSCON_AHBCLKDIV_DIV. */
#define _VAL2FLD(field, value) (field##_Msk & ((uint32_t)(value) << field##_Pos))
#define _FLD2VAL(field, value) ((field##_Msk & (uint32_t)(value)) >> field##_Pos)

typedef struct {
    __IOM uint32_t CTRL, LOAD, VAL;
    __IM uint32_t CALIB;
} SysTick_Type;

typedef struct {
    __IOM uint32_t ISER[1], RESERVED0[31];
    __IOM uint32_t ICER[1], RESERVED1[31];
    __IOM uint32_t ISPR[1], RESERVED2[31];
    __IOM uint32_t ICPR[1], RESERVED3[95];
    __IOM uint32_t IP[8];
} NVIC_Type;

typedef struct {
    __IM uint32_t CPUID;
    __IOM uint32_t ICSR, RESERVED0, AIRCR, SCR, CCR, RESERVED1;
    __IOM uint32_t SHP[2]; /* SHPR2 and SHPR3 */
    __IOM uint32_t SHCSR;
} SCB_Type;

#define SysTick_BASE 0xe000e010u
#define NVIC_BASE 0xe000e100u
#define SCB_BASE 0xe000ed00u
#define SysTick ((SysTick_Type *)SysTick_BASE)
#define NVIC ((NVIC_Type *)NVIC_BASE)
#define SCB ((SCB_Type *)SCB_BASE)`;

const INSTRUCTIONS = Object.entries({
  __NOP: 'nop',
  __WFI: 'wfi',
  __WFE: 'wfe',
  __SEV: 'sev',
  __ISB: 'isb',
  __DSB: 'dsb',
  __DMB: 'dmb',
  __enable_irq: 'cpsie i',
  __disable_irq: 'cpsid i',
}).map(
  ([name, code]) =>
    `__STATIC_FORCEINLINE void ${name}(void) { __asm__ volatile("${code}" ::: "memory"); }`,
);

const READERS = ['APSR', 'IPSR', 'xPSR', 'MSP', 'PSP', 'PRIMASK', 'CONTROL'].map(
  (name) => `__STATIC_FORCEINLINE uint32_t __get_${name}(void)
{
    uint32_t value;
    __asm__ volatile("mrs %0, ${name.toLowerCase()}" : "=r"(value) : : "memory");
    return value;
}`,
);

const WRITERS = ['MSP', 'PSP', 'PRIMASK', 'CONTROL'].map(
  (name) => `__STATIC_FORCEINLINE void __set_${name}(uint32_t value)
{
    __asm__ volatile("msr ${name.toLowerCase()}, %0${name === 'CONTROL' ? '; isb' : ''}" : : "r"(value) : "memory");
}`,
);

export const CORE_FUNCTIONS = `${INSTRUCTIONS.join('\n')}
#define __BKPT(number) __asm__ volatile("bkpt %c0" : : "i"(number))

${[...READERS, ...WRITERS].join('\n\n')}

__STATIC_FORCEINLINE uint32_t __REV(uint32_t value) { return __builtin_bswap32(value); }
__STATIC_FORCEINLINE int16_t __REVSH(int16_t value) { return (int16_t)__builtin_bswap16((uint16_t)value); }

__STATIC_FORCEINLINE uint32_t __ROR(uint32_t value, uint32_t places)
{
    return value >> (places & 31) | value << (-places & 31);
}

__STATIC_FORCEINLINE uint32_t __REV16(uint32_t value) { return __ROR(__REV(value), 16); }

/* A system exception has no bit in the NVIC's registers, so writing its mask does nothing. */
__STATIC_FORCEINLINE uint32_t rc10001_irq_mask(IRQn_Type irq) { return irq < 0 ? 0 : 1ul << irq; }

static inline void NVIC_EnableIRQ(IRQn_Type irq)
{
    /* The handler must see everything that was stored before this call. */
    __asm__ volatile("" ::: "memory");
    NVIC->ISER[0] = rc10001_irq_mask(irq);
}

static inline void NVIC_DisableIRQ(IRQn_Type irq)
{
    NVIC->ICER[0] = rc10001_irq_mask(irq);
    __DSB();
    __ISB();
}

static inline void NVIC_SetPendingIRQ(IRQn_Type irq) { NVIC->ISPR[0] = rc10001_irq_mask(irq); }
static inline void NVIC_ClearPendingIRQ(IRQn_Type irq) { NVIC->ICPR[0] = rc10001_irq_mask(irq); }
static inline uint32_t NVIC_GetEnableIRQ(IRQn_Type irq) { return !!(NVIC->ISER[0] & rc10001_irq_mask(irq)); }
static inline uint32_t NVIC_GetPendingIRQ(IRQn_Type irq) { return !!(NVIC->ISPR[0] & rc10001_irq_mask(irq)); }

/* Four priorities share a word, each in the top two bits of its byte. */
static inline volatile uint32_t *rc10001_priority_word(IRQn_Type irq)
{
    return irq < 0 ? &SCB->SHP[irq != SVCall_IRQn] : &NVIC->IP[irq >> 2];
}

static inline uint32_t rc10001_priority_shift(IRQn_Type irq) { return ((uint32_t)irq & 3) * 8 + 6; }

/* From 0, the most urgent, to 3. */
static inline void NVIC_SetPriority(IRQn_Type irq, uint32_t priority)
{
    volatile uint32_t *word = rc10001_priority_word(irq);
    uint32_t shift = rc10001_priority_shift(irq);
    *word = (*word & ~(3ul << shift)) | (priority & 3) << shift;
}

static inline uint32_t NVIC_GetPriority(IRQn_Type irq)
{
    return *rc10001_priority_word(irq) >> rc10001_priority_shift(irq) & 3;
}

__NO_RETURN static inline void NVIC_SystemReset(void)
{
    __DSB();
    SCB->AIRCR = _VAL2FLD(SCB_AIRCR_VECTKEY, 0x05fa) | SCB_AIRCR_SYSRESETREQ_Msk;
    for (;;)
        __DSB();
}

/* Starts an interrupt every so many cycles, at the least urgent priority. Gives 1 if it cannot. */
static inline uint32_t SysTick_Config(uint32_t cycles)
{
    if (cycles == 0 || cycles > SysTick_LOAD_RELOAD_Msk + 1)
        return 1;
    NVIC_SetPriority(SysTick_IRQn, 3);
    SysTick->LOAD = cycles - 1;
    SysTick->VAL = 0;
    SysTick->CTRL = SysTick_CTRL_ENABLE_Msk | SysTick_CTRL_TICKINT_Msk | SysTick_CTRL_CLKSOURCE_Msk;
    return 0;
}`;
