# image: ../build/rtt.elf
# RTT's first channel counts as the console.
expect-output "Hello over RTT. Type a line.\n"
run-for 1ms
expect echoed == 0
