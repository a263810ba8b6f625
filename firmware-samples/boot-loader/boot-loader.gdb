# image: ../build/boot-loader.elf
# image: ../build/application.elf
# gdb has the symbols of both. There are 1,900 primes below 16,384.
tbreak start_application
continue
tbreak count_primes
continue
expect $pc > 0x20000000

expect-output "Application: 1900 primes\n"
expect-exit 0
expect ticks > 0
