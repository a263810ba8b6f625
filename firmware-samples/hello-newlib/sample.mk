LAYOUT = external
NEWLIB = 1
