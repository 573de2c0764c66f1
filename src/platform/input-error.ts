/** Bad input or usage. The message is one sentence for the user, and is shown without a stack trace. */
export class InputError extends Error {
  override name = 'InputError';
}
