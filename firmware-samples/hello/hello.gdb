# image: ../build/hello.elf
# It greets, and adds up the squares of 1 to 10.
tbreak main
continue
expect greeting == "Hello from the RC10001\n"
expect square(12) == 144

expect-output "The squares of 1 to 10 add up to 385\n"
expect-exit 0
expect total == 385
