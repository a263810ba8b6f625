# image: ../build/ssp.elf
# Each byte comes back through the loopback, and the clock idles at the level that CPOL sets.
break spi_exchange if byte == 'S'
continue
expect-pin SCLK 0
continue
expect-pin SCLK 0
continue
expect-pin SCLK 1
continue
expect-pin SCLK 1
expect-output "mode 0 ok\nmode 1 ok\nmode 2 ok\nmode 3 ok\n"
expect-exit 0
