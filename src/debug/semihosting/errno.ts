/** Error numbers as newlib has them, whatever the host's are. */
export const ERRNO = {
  EPERM: 1,
  ENOENT: 2,
  EIO: 5,
  EBADF: 9,
  EACCES: 13,
  EFAULT: 14,
  EEXIST: 17,
  ENOTDIR: 20,
  EISDIR: 21,
  EINVAL: 22,
  EMFILE: 24,
  EFBIG: 27,
  ENOSPC: 28,
  ESPIPE: 29,
  EROFS: 30,
  ENOSYS: 88,
  ENOTEMPTY: 90,
  ENAMETOOLONG: 91,
  ELOOP: 92,
  EOVERFLOW: 139,
} as const;

/** A call that fails. With a message, the user is warned too. */
export class CallError extends Error {
  constructor(
    readonly code: keyof typeof ERRNO,
    message = '',
  ) {
    super(message);
  }
}

/** The error number for a failure of a call or of the host's file system. Anything else is a bug. */
export function errnoOf(error: unknown): number {
  if (!(error instanceof Error && 'code' in error && typeof error.code === 'string')) throw error;
  return Object.hasOwn(ERRNO, error.code) ? ERRNO[error.code as keyof typeof ERRNO] : ERRNO.EIO;
}
