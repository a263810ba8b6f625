# image: ../build/rtc.elf
# The alarm comes three tenths of a second after 23:59:59.8, on the next day.
run-for 290ms
expect woken_at == 0
run-for 20ms
expect woken_at != 0
expect-output "alarm on day 1\n"
expect-exit 0
