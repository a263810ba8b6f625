import type { DebugBackdoor } from '../chip/coresight/backdoor.js';
import type { Firmware } from '../program/firmware.js';
import type { TaskList } from '../program/rtos/task-list.js';
import { coreRegisters } from './core-backtrace.js';

/** The RTOS's tasks as they are now, if one is running. Looking changes nothing. */
export function coreTasks(
  backdoor: Pick<DebugBackdoor, 'peekValue' | 'peekRegister' | 'nvic'>,
  firmware: Pick<Firmware, 'tasks'>,
): TaskList | undefined {
  const registers = coreRegisters(backdoor);
  return firmware.tasks.read({ memory: backdoor, registers, active: backdoor.nvic.active });
}
