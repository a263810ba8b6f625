/* Loads and stores: block copies, a sieve, a linked list and a matrix product. */
#include <string.h>
#include "workload.h"

#define N 16

static uint8_t sieve[8192], copy[8192];
static struct node {
    struct node *next;
    uint32_t value;
} nodes[1024];
static int16_t left[N][N], right[N][N];
static int32_t product[N][N];

uint32_t workload(uint32_t seed)
{
    uint32_t sum = 0;
    memset(sieve, 1, sizeof sieve);
    for (unsigned p = 2; p * p < sizeof sieve; p++) {
        if (!sieve[p]) continue;
        for (unsigned multiple = p * p; multiple < sizeof sieve; multiple += p) sieve[multiple] = 0;
    }
    memcpy(copy, sieve, sizeof copy);
    memcpy(copy + 1, sieve + (seed & 6), 2000);
    for (unsigned i = 0; i < sizeof copy; i += 3) sum += copy[i];

    for (unsigned i = 0; i < 1024; i++) nodes[i] = (struct node){&nodes[(i * 5 + 1) & 1023], seed + i};
    struct node *node = nodes;
    for (int i = 0; i < 4096; i++, node = node->next) sum += node->value++;

    for (int i = 0; i < N; i++) {
        for (int j = 0; j < N; j++) left[i][j] = right[j][i] = next_random(&seed) & 0xFFF;
    }
    for (int i = 0; i < N; i++) {
        for (int j = 0; j < N; j++) {
            product[i][j] = 0;
            for (int k = 0; k < N; k++) product[i][j] += left[i][k] * right[k][j];
        }
    }
    return sum + product[seed & 15][3];
}
