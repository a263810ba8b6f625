# The firmware greets, and blinks twice a second.
break blink
continue
continue
expect blinks == 1
