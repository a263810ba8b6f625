import { RegSel } from '../../chip/coresight/registers.js';
import { describePeripherals } from '../../chip/describe/live-registers.js';
import {
  Exception,
  exceptionName,
  FIRST_IRQ,
  IRQ_NAMES,
} from '../../chip/system/exception-numbers.js';
import { formatDuration } from '../../formats/quantity.js';
import { table } from '../../formats/table.js';
import { formatSpeed } from '../../host/words.js';
import { describeUse, listUses } from '../assumptions.js';
import type { MonitorCommand, MonitorTarget } from './command.js';

const SYSTEM_EXCEPTIONS = [
  Exception.NMI,
  Exception.HardFault,
  Exception.SVCall,
  Exception.PendSV,
  Exception.SysTick,
];
const WAITS = {
  nothing: 'awake',
  interrupt: 'asleep, waiting for an interrupt',
  event: 'asleep, waiting for an event',
  bus: 'stalled by the external bus',
};

/** Looking at the chip. None of these changes it. */
export const INSPECT_COMMANDS: readonly MonitorCommand[] = [
  {
    name: 'cycles',
    usage: '',
    help: 'Show the simulated time, in crystal cycles',
    access: 'anyone',
    run: (_, { target }) =>
      `${target.now} cycles (${formatDuration(target.now, target.frequency)})`,
  },
  {
    name: 'assumptions',
    usage: '',
    help: 'List the assumed rulings that the run has depended on',
    access: 'anyone',
    run: (_, { target }) =>
      listUses(target.chip.sim.assumptions.used.map((use) => describeUse(use, target))),
  },
  {
    name: 'info',
    usage: '',
    help: "Show the time, the core's state and the comparators in use",
    access: 'anyone',
    run(_, { target, pacer }) {
      const { control, probe } = target;
      const { breakpoints, watchpoints } = control;
      return table([
        ['time', formatDuration(target.now, target.frequency)],
        ['cycles', `${target.now} at ${target.frequency / 1e6} MHz`],
        ['speed', formatSpeed(pacer.speed)],
        [
          'core',
          `${control.running ? 'running' : `halted (${control.lastStop.reason})`}; ${coreState(target)}`,
        ],
        ['pc', target.firmware.describe(probe.pc)],
        ['mode', probe.exception === 0 ? 'thread' : `${exceptionName(probe.exception)} handler`],
        [
          'breakpoints',
          `${breakpoints.count} set; ${breakpoints.comparatorsInUse} of ${probe.comparators.breakpoints} comparators in use`,
        ],
        [
          'watchpoints',
          `${watchpoints.comparatorsInUse} of ${probe.comparators.watchpoints} comparators in use`,
        ],
      ]);
    },
  },
  {
    name: 'view',
    usage: '',
    help: "Show the live page's address",
    access: 'local',
    localUse: "have the live page's address",
    run: (_, { page: { address } }) =>
      address ? `The live page is at ${address}` : 'There is no live page; start with "--view 0".',
  },
  {
    name: 'fault',
    usage: '',
    help: 'Explain the latest HardFault, lockup or watchdog reset',
    access: 'anyone',
    run: (_, { target }) => target.reports.describeTrouble() ?? 'No fault since the last reset.',
  },
  {
    name: 'nvic',
    usage: '',
    help: 'Show every exception: enabled, pending, active, priority and handler',
    access: 'anyone',
    run: (_, { target }) => describeNvic(target),
  },
  {
    name: 'periph',
    usage: '[BLOCK [REGISTER]]',
    help: "List the peripherals, or show one's registers with their fields",
    access: 'anyone',
    run: ([block, register], { target }) =>
      describePeripherals(target.backdoor.registerFiles, block, register),
  },
];

function coreState({ backdoor, control }: MonitorTarget): string {
  if (backdoor.resets.held) return 'held in reset';
  if (backdoor.lockup !== null) return 'locked up';
  if (backdoor.inDeepSleep) return 'in deep sleep';
  return control.state === 'awaiting-input'
    ? 'waiting for console input'
    : WAITS[backdoor.waitingFor];
}

function describeNvic({ backdoor: { nvic }, probe, firmware }: MonitorTarget): string {
  const mark = (set: boolean): string => (set ? 'yes' : '-');
  const rows = [...SYSTEM_EXCEPTIONS, ...IRQ_NAMES.map((_, irq) => FIRST_IRQ + irq)].map(
    (exception) => {
      const irq = exception - FIRST_IRQ;
      const vector = probe.readValue(exception * 4) ?? 0;
      return [
        `${exception}`,
        irq < 0 ? '' : `${irq}`,
        exceptionName(exception),
        irq < 0 ? '' : mark(probe.irqEnabled(irq)),
        irq < 0 ? '' : mark(((nvic.lines >>> irq) & 1) === 1),
        mark(nvic.isPending(exception)),
        mark(nvic.active.includes(exception)),
        `${nvic.priorityOf(exception)}`,
        vector === 0 ? '-' : firmware.name(vector),
      ];
    },
  );
  const heading = [
    'number',
    'irq',
    'name',
    'enabled',
    'line',
    'pending',
    'active',
    'priority',
    'handler',
  ];
  return `${table([heading, ...rows])}PRIMASK is ${probe.readRegister(RegSel.ControlPrimask) & 1}.`;
}
