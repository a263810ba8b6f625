/* The context switch. ARMv6-M stores and loads only r0 to r7 in bulk, so r8 to r11 go through them. */
    .syntax unified
    .thumb
    .cfi_sections .debug_frame

    .text
    .global PendSV_Handler
    .type PendSV_Handler, %function
PendSV_Handler:
    .cfi_startproc
    push {r3, lr}               /* only so that a debugger can unwind through switch_task */
    .cfi_adjust_cfa_offset 8
    .cfi_rel_offset lr, 4

    mrs r0, psp
    subs r0, #32
    mov r1, r0
    stmia r1!, {r4-r7}
    mov r4, r8
    mov r5, r9
    mov r6, r10
    mov r7, r11
    stmia r1!, {r4-r7}

    bl switch_task

    mov r1, r0
    adds r1, #16
    ldmia r1!, {r4-r7}
    mov r8, r4
    mov r9, r5
    mov r10, r6
    mov r11, r7
    ldmia r0!, {r4-r7}
    msr psp, r1

    ldr r0, =0xFFFFFFFD         /* return to thread mode, on the process stack */
    mov lr, r0
    add sp, #8
    .cfi_adjust_cfa_offset -8
    .cfi_restore lr
    bx lr
    .cfi_endproc
    .pool
    .size PendSV_Handler, . - PendSV_Handler
