# image: ../build/uart-echo.elf
# A byte with no stop bit is noticed, and the firmware reports it in its exit code.
monitor uart send "ab"
monitor after 2ms uart framing-error "c"
monitor after 4ms uart send "\n"
expect-exit 1
expect errors == 0x08
