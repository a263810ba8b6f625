/* Everything in external RAM, with the vector table first. A loader sets up the bus and starts it. */
MEMORY
{
    RAM (rwx) : ORIGIN = 0x20000000, LENGTH = 1M
}

ENTRY(Reset_Handler)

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
    code PT_LOAD FLAGS(5);
    data PT_LOAD FLAGS(6);
    zeroed PT_LOAD FLAGS(6);
}

SECTIONS
{
    .vectors : { KEEP(*(.vectors)) } > RAM :code
    .text : { *(.text .text.*) } > RAM
    .rodata : { *(.rodata .rodata.*) } > RAM
    .init_array : ALIGN(4)
    {
        __init_array_start = .;
        KEEP(*(.init_array))
        __init_array_end = .;
    } > RAM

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

    _initial_sp = ORIGIN(RAM) + LENGTH(RAM);
}
