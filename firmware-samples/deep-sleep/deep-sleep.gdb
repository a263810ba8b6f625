# image: ../build/deep-sleep.elf
# board: board.json
# SysTick stands still in deep sleep, until the board raises WAKEUP at 100 ms.
expect-output "SysTick ended a sleep\n"
run-for 90ms
expect ticks == 1 && wakeups == 0
expect-output "WAKEUP ended a deep sleep"
expect $_cycles >= 800000
expect ticks == 1 && wakeups == 1
expect-exit 0
