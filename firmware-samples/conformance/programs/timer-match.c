/* The timers' matches and outputs. */
#include "kit.h"

#define T TIMER16A
#define CEN TIMER16_TCR_CEN_Msk
#define CRST TIMER16_TCR_CRST_Msk
#define MR0I TIMER16_MCR_MR0I_Msk
#define MR0R TIMER16_MCR_MR0R_Msk
#define MR0S TIMER16_MCR_MR0S_Msk
#define STEP 1000

static void start(uint32_t match, uint32_t mcr)
{
    CLOCK_ON(TIM16A);
    T->TCR = CRST;
    T->PR = STEP - 1;
    T->MR0 = match;
    T->MCR = mcr;
    T->IR = 0x1f;
    T->TCR = CEN;
}

static void by_counting(void)
{
    start(0, MR0I);
    wait(2 * STEP);
    report("timer-match-by-counting: IR after starting on the match", T->IR, 0);
    start(100, MR0I);
    T->TC = 100;
    wait(2 * STEP);
    report("timer-match-by-counting: IR after writing the match to TC", T->IR, 0);
    start(0, MR0I | MR0S);
    wait(2 * STEP);
    report("timer-match-by-counting: IR after starting on a match that stops", T->IR, 1);
}

static void start_pwm(uint32_t match, uint32_t emc)
{
    start(match, 0);
    T->EMR = emc << TIMER16_EMR_EMC0_Pos;
    T->PWMC = 1;
}

static void pwm_fall(void)
{
    start_pwm(0xfffe, 1);
    T->TC = 0xfffd;
    await_set(&T->MOR, 1);
    wait(3 * STEP);
    report("timer-pwm-fall: the output after a wrap", T->MOR & 1, 0);
    start_pwm(1, 1);
    await_set(&T->MOR, 1);
    T->TCR = CRST;
    wait(10);
    report("timer-pwm-fall: the output after CRST", T->MOR & 1, 0);
}

static void pwm_without_emc(void)
{
    start_pwm(1, 0);
    wait(3 * STEP);
    report("timer-pwm-without-emc: the output after its match", T->MOR & 1, 1);
}

static void reset_step(void)
{
    start(2, MR0I | MR0R);
    await_set(&T->IR, 1);
    T->MR0 = 100;
    wait(STEP + STEP / 2);
    report("timer-reset-step: TC a step after a match of 2 that was moved", T->TC, 0);
}

static void stop(void)
{
    start(2, MR0S);
    wait(5 * STEP);
    report("timer-stop-keeps-cen: TCR after the stop", T->TCR, CEN);
    T->MR0 = 100;
    wait(STEP + STEP / 2);
    report("timer-stop-keeps-cen: TC a step after the match of 2 is moved", T->TC, 3);
}

static void pc_above_pr(void)
{
    start(100, 0);
    T->PC = 2 * STEP;
    wait(10 * STEP);
    report("timer-pc-above-pr: TC ten steps later", T->TC, 0);
}

static void combined_outputs(void)
{
    CLOCK_ON(TIM16A);
    T->MOCR = TIMER16_MOCR_X01_Msk;
    uint32_t outputs = 0;
    for (uint32_t states = 0; states < 4; states++) {
        T->EMR = states;
        wait(10);
        outputs = outputs << 4 | (T->MOR & 3);
    }
    report("timer-xor: the two outputs for EMR of 0, 1, 2 and 3", outputs, 0x2310);
}

PROBES(by_counting, pwm_fall, pwm_without_emc, reset_step, stop, pc_above_pr, combined_outputs);
