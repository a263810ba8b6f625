# image: ../build/pwm.elf
# The pin is high for the first MR0 of the period's 100 steps.
define check_period
  tbreak measure if TIMER32A->MR0 == $arg0
  continue
  while TIMER32A->TC != $arg0 - 1
    run-for 10us
  end
  expect-pin T32AMAT0 1
  run-for 20us
  expect-pin T32AMAT0 0
end

check_period 25
check_period 50
check_period 75
expect-output "25%, 50%, 75%\n"
expect-exit 0
