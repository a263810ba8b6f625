// QEMU's Cortex-M0, the oracle for the core. It runs images that have the external layout.
import { execFile } from 'node:child_process';

export interface Outcome {
  code: number;
  /** All that the firmware printed through semihosting. */
  output: string;
}

export function qemuArguments(elf: string): string[] {
  return [
    ...['-M', 'microbit', '-global', 'nrf51-soc.sram-size=1048576'],
    ...['-device', `loader,file=${elf.replaceAll(',', ',,')}`],
    ...['-display', 'none', '-serial', 'none', '-monitor', 'none'],
    ...['-chardev', 'stdio,id=console', '-semihosting-config', 'enable=on,chardev=console'],
  ];
}

/** Runs firmware to its exit. A lockup or a hang ends QEMU by a signal, which is an error. */
export function runOnQemu(elf: string): Promise<Outcome> {
  return new Promise((resolve, reject) => {
    const options = { timeout: 50_000, killSignal: 'SIGKILL', maxBuffer: 2 ** 26 } as const;
    execFile('qemu-system-arm', qemuArguments(elf), options, (error, output) => {
      if (error === null) resolve({ code: 0, output });
      else if (typeof error.code === 'number') resolve({ code: error.code, output });
      else reject(error);
    });
  });
}
