/* The emulator loads the sections and starts at main(), so there is no start-up code. */
ENTRY(main)

SECTIONS
{
    . = 0x08000000;
    .text : { KEEP(*(.handlers)) *(.text .text.*) *(.rodata .rodata.*) }
    .ARM.exidx : { *(.ARM.exidx*) }
    . = 0x20000000;
    .data : { *(.data .data.*) }
    .bss : { *(.bss .bss.* COMMON) }
}
