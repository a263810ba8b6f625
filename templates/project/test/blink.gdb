# image: ../build/firmware.elf
# board: ../board.json

# It greets, and then blinks twice a second.
expect-uart "Hello from the RC10001\n"
run-for 100ms
expect-pin GPIO1_0 1
run-for 250ms
expect-pin GPIO1_0 0
run-for 750ms
expect blinks == 2

# It sends back what it receives.
monitor uart send "ping\r"
expect-uart "ping\n"
