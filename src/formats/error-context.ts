import { InputError } from './input-error.js';

/** Runs `action`, and puts `context`, such as a flag or a file's name, in front of a refusal. */
export function withContext<Result>(context: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${context}: ${error.message}`) : error;
  }
}
