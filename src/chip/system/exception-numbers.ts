import type { Emitter } from '../../sim/emitter.js';
import type { Shape, Shapes } from '../../sim/shapes.js';

export enum Exception {
  Reset = 1,
  NMI = 2,
  HardFault = 3,
  SVCall = 11,
  PendSV = 14,
  SysTick = 15,
}

/** The exception number of IRQ 0. */
export const FIRST_IRQ = 16;
/** Below every exception. */
export const THREAD_PRIORITY = 4;

/** By IRQ number. */
export const IRQ_NAMES = [
  ...['WAKEUP', 'RAM', 'TIM16A', 'TIM16B', 'TIM32A', 'TIM32B', 'SSP', 'UART', 'WDT', 'SVC1'],
  ...['GPIO0', 'GPIO1', 'GPIO2', 'GPIO3', 'GPIO4', 'GPIO5', 'GPIO6', 'GPIO7'],
  ...['RTC', 'SVC2', 'EXBUS'],
] as readonly string[];

export function exceptionName(exception: number): string {
  if (exception === 0) return 'Thread';
  return Exception[exception] ?? IRQ_NAMES[exception - FIRST_IRQ] ?? `exception ${exception}`;
}

/** A peripheral's request to the NVIC. It is level-sensitive: hold it while there is cause. */
export interface InterruptLine {
  set(asserted: boolean): void;
  /** Firmware has done what the request asks, although the line may stay asserted for more. */
  served(): void;
  /** Whether its handler has returned since the line last fell or was served. */
  repeated(): boolean;
  /** Fires when its handler has returned many times while the line neither fell nor was served. */
  readonly stuck: Emitter;
}

export function exceptionShape(is: Shapes): Shape {
  return is.integer(0, 63);
}
