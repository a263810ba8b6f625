// The thread that simulates tests. It starts as the command does, and cli/main.ts sends it here.
import { once } from 'node:events';
import { type MessagePort, parentPort, Worker, workerData } from 'node:worker_threads';
import { InputError } from '../formats/input-error.js';
import type { GdbEnd } from './gdb-process.js';
import type { Answer, Job, Request } from './test-worker.js';
import { bareFailure } from './result.js';
import type { TestOptions } from './options.js';

export function startWorker(options: TestOptions): Worker {
  return new Worker(new URL(import.meta.url), { workerData: options });
}

async function work(port: MessagePort, job: Job, options: TestOptions): Promise<void> {
  const { runTest } = await import('./run-test.js');
  const answer = (message: Answer): void => port.postMessage(message);
  try {
    const report = await runTest(job, options, async (gdb, pacedMs) => {
      answer({ gdb, pacedMs });
      const [{ end }] = (await once(port, 'message')) as [{ end: GdbEnd }];
      return end;
    });
    answer({ report });
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    answer({ report: { result: bareFailure(job.name, 'set-up', error.message) } });
  }
}

export function takeJobs(): void {
  const port = parentPort;
  port?.on('message', (request: Request) => {
    if ('job' in request) void work(port, request.job, workerData as TestOptions);
  });
}
