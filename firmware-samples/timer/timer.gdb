# image: ../build/timer.elf
# TIMER16A interrupts every 80,000 cycles, and stops after the fifth time.
expect-output "320000 cycles in 40 ms\n"
set $tick = 1
while $tick < 5
  expect stamps[$tick] - stamps[$tick - 1] == 80000
  set $tick++
end
expect TIMER16A->TCR == 0
expect-exit 0
