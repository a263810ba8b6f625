# image: ../build/clkout.elf
# CLKOUT divides the 8 MHz clock by 80 for a millisecond, and is then switched off.
tbreak main
continue
run-for 100us
expect SYSCON->CLKOUTDIV == 80
expect-output "CLKOUT ran at 100 kHz\n"
expect SYSCON->CLKOUTDIV == 0
expect-exit 0
