# image: ../build/watchdog.elf
# Ten feeds keep the watchdog quiet. It resets the chip 8,000 cycles after the last.
expect-output "fed 10 times\n"
set $starved = $_cycles
expect-fault "Watchdog reset"
expect $_cycles - $starved < 8000
expect-output "reset by the watchdog\n"
expect-exit 0
