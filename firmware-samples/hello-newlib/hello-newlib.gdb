# image: ../build/hello-newlib.elf
# printf, the heap and floating point work from external RAM.
expect-output "Hello from newlib on the RC10001\n"
expect $pc >= 0x10000000
expect-output "sqrt(2) = 1.414214\n"
expect-output "sqrt(4) = 2.000000\n"
expect-exit 0
