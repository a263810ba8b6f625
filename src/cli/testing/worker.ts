// The thread that simulates tests. It starts as the command does, and main.ts sends it here.
import { once } from 'node:events';
import { type MessagePort, parentPort, Worker, workerData } from 'node:worker_threads';
import { InputError } from '../../formats/input-error.js';
import type { GdbEnd } from '../../testing/gdb-process.js';
import type { Answer, Job, Request } from '../../testing/lane.js';
import { bareFailure } from '../../testing/result.js';
import type { Shared } from './run-test.js';

export function startWorker(shared: Shared): Worker {
  return new Worker(new URL(import.meta.url), { workerData: shared });
}

async function work(port: MessagePort, job: Job, shared: Shared): Promise<void> {
  const { runTest } = await import('./run-test.js');
  const answer = (message: Answer): void => port.postMessage(message);
  try {
    const outcome = await runTest(job, shared, async (gdb, pacedMs) => {
      answer({ gdb, pacedMs });
      const [{ end }] = (await once(port, 'message')) as [{ end: GdbEnd }];
      return end;
    });
    answer({ outcome });
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    answer({ outcome: { result: bareFailure(job.script, 'set-up', error.message) } });
  }
}

export function takeJobs(): void {
  const port = parentPort;
  port?.on('message', (request: Request) => {
    if ('job' in request) void work(port, request.job, workerData as Shared);
  });
}
