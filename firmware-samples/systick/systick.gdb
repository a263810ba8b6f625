# image: ../build/systick.elf
# One tick in each millisecond, which is 8,000 cycles.
break SysTick_Handler
continue
set $first = $_cycles
continue
expect $_cycles - $first == 8000

delete
run-for 20500us
expect ticks == 22
expect-output "50 ms\n"
expect-exit 0
