/* Everything in the RC10001's own 4 KB of RAM: vectors, code, data, then the stack from the top. */
MEMORY
{
    RAM (rwx) : ORIGIN = 0x00000000, LENGTH = 4K
}

/* The least room that the stack must have. */
STACK_SIZE = 512;

ENTRY(Reset_Handler)

/* A GPIO handler may have either name. */
PROVIDE(GPIO0_Handler = GPIO0_IRQHandler);
PROVIDE(GPIO1_Handler = GPIO1_IRQHandler);
PROVIDE(GPIO2_Handler = GPIO2_IRQHandler);
PROVIDE(GPIO3_Handler = GPIO3_IRQHandler);
PROVIDE(GPIO4_Handler = GPIO4_IRQHandler);
PROVIDE(GPIO5_Handler = GPIO5_IRQHandler);
PROVIDE(GPIO6_Handler = GPIO6_IRQHandler);
PROVIDE(GPIO7_Handler = GPIO7_IRQHandler);

/* Code and data in separate segments, so that the linker does not warn of writable code. */
PHDRS
{
    vectors PT_LOAD FLAGS(4);
    code PT_LOAD FLAGS(5);
    data PT_LOAD FLAGS(6);
    zeroed PT_LOAD FLAGS(6);
}

SECTIONS
{
    /DISCARD/ : { *(.text.ExternalBus_Start) }

    .vectors : { KEEP(*(.vectors)) } > RAM :vectors

    .text : { *(.text .text.*) } > RAM :code
    .rodata : { *(.rodata .rodata.*) } > RAM
    .ARM.extab : { *(.ARM.extab*) } > RAM
    .ARM.exidx :
    {
        __exidx_start = .;
        *(.ARM.exidx*)
        __exidx_end = .;
    } > RAM
    .init_array : ALIGN(4)
    {
        __init_array_start = .;
        KEEP(*(.preinit_array))
        KEEP(*(SORT_BY_INIT_PRIORITY(.init_array.*)))
        KEEP(*(.init_array))
        __init_array_end = .;
    } > RAM
    .fini_array : ALIGN(4)
    {
        __fini_array_start = .;
        KEEP(*(SORT_BY_INIT_PRIORITY(.fini_array.*)))
        KEEP(*(.fini_array))
        __fini_array_end = .;
    } > RAM

    /* The image holds the initial values here; the variables themselves follow. */
    __data_load = ALIGN(8);
    .data ALIGN(__data_load + SIZEOF(.data), 8) : AT(__data_load)
    {
        __data_start = .;
        *(.data .data.*)
        . = ALIGN(4);
        __data_end = .;
    } > RAM :data

    .bss (NOLOAD) : AT(ADDR(.bss)) ALIGN(4)
    {
        __bss_start = .;
        *(.bss .bss.* COMMON)
        . = ALIGN(4);
        __bss_end = .;
    } > RAM :zeroed

    /* Variables in this section keep their values across a soft reset. */
    .noinit (NOLOAD) : { *(.noinit .noinit.*) } > RAM

    __heap_start = ALIGN(8);
    PROVIDE(end = __heap_start);
    _initial_sp = ORIGIN(RAM) + LENGTH(RAM);
    __heap_end = _initial_sp - STACK_SIZE;
    ASSERT(__heap_start <= __heap_end, "The program leaves too little of the 4 KB RAM for the stack: try -Os, or external.ld")
}
