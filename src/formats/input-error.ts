/** Bad input from the user. The message is one line that names the cause and, if known, the remedy. */
export class InputError extends Error {
  override readonly name = 'InputError';
}
