/*
 * A small preemptive kernel with a 1 kHz tick. At each tick a producer sends eight messages through
 * a queue to a more urgent consumer. A third task takes a CRC every five ticks, and the idle task spins.
 */
#include "tasks.h"

enum { CONSUMER, PRODUCER, CHECKER, IDLE };
#define QUEUE_LENGTH 4

static volatile uint32_t ready = (1 << MOST_TASKS) - 1;
static volatile uint32_t delays[MOST_TASKS];
static volatile uint32_t queue[QUEUE_LENGTH], head, tail;
static volatile uint8_t samples[64];
volatile uint32_t crc;

static uint32_t choose_task(void)
{
    uint32_t task = 0;
    while (!(ready >> task & 1)) task++;
    return task;
}

static uint32_t enter_critical(void)
{
    uint32_t mask = __get_PRIMASK();
    __disable_irq();
    return mask;
}

void SysTick_Handler(void)
{
    for (uint32_t task = 0; task < IDLE; task++) {
        if (delays[task] == 0 || --delays[task] != 0) continue;
        ready |= 1u << task;
        if (task < current) SCB->ICSR = SCB_ICSR_PENDSVSET_Msk;
    }
}

__attribute__((noinline)) static void delay(uint32_t ticks)
{
    uint32_t mask = enter_critical();
    delays[current] = ticks;
    ready &= ~(1u << current);
    yield();
    __set_PRIMASK(mask);
}

__attribute__((noinline)) static void send(uint32_t message)
{
    uint32_t mask = enter_critical();
    check(head - tail < QUEUE_LENGTH);
    queue[head++ % QUEUE_LENGTH] = message;
    ready |= 1u << CONSUMER;
    yield();
    __set_PRIMASK(mask);
}

__attribute__((noinline)) static uint32_t receive(void)
{
    for (;;) {
        uint32_t mask = enter_critical();
        if (head != tail) {
            uint32_t message = queue[tail++ % QUEUE_LENGTH];
            __set_PRIMASK(mask);
            return message;
        }
        ready &= ~(1u << CONSUMER);
        yield();
        __set_PRIMASK(mask);
    }
}

static void consumer(void)
{
    for (;; progress++) {
        uint32_t message = receive();
        check(message == progress);
        samples[message % sizeof samples] = message;
    }
}

static void producer(void)
{
    for (uint32_t message = 0;; delay(1)) {
        for (int i = 0; i < 8; i++) send(message++);
    }
}

static void checker(void)
{
    for (;; delay(5)) {
        uint32_t sum = ~0u;
        for (uint32_t i = 0; i < sizeof samples; i++) {
            sum ^= samples[i];
            for (int bit = 0; bit < 8; bit++) sum = sum >> 1 ^ (sum & 1 ? 0xedb88320 : 0);
        }
        crc = sum;
    }
}

static void idle(void)
{
    for (;;) {}
}

int main(void)
{
    create_task(CONSUMER, consumer);
    create_task(PRODUCER, producer);
    create_task(CHECKER, checker);
    create_task(IDLE, idle);
    __disable_irq();
    SysTick_Config(TICK_CYCLES);
    start_tasks();
}
