# image: ../build/uart-echo.elf
# input: input.txt
# The line comes back in capitals.
expect-uart "HELLO FROM THE FAR END OF THE LINE\n"
expect line == "hello from the far end of the line"
expect-exit 0
