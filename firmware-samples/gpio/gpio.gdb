# image: ../build/gpio.elf
# The LED is on for 10 ms and off for 10 ms, five times.
run-for 5ms
set $blink = 1
while $blink <= 4
  expect-pin GPIO1_0 1
  expect rising_edges == $blink
  run-for 10ms
  expect-pin GPIO1_0 0
  run-for 10ms
  set $blink++
end
expect-output "5 blinks\n"
expect-exit 0
