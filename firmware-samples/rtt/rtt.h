/* A small RTT terminal: one buffer each way, laid out as debug probes expect. */
#ifndef RTT_H
#define RTT_H

void rtt_init(void);

/* These wait while the buffer is full. */
void rtt_put(char character);
void rtt_print(const char *text);

/* The next character from the host, or -1 if there is none. */
int rtt_get(void);

#endif
