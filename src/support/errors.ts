/** The stable kinds of failure. Later releases may add codes, and never change what one means. */
export type PmxErrorCode =
  | 'PMX_ERR_ABORTED'
  | 'PMX_ERR_ARGUMENT'
  | 'PMX_ERR_ATTRIBUTE'
  | 'PMX_ERR_BUSY'
  | 'PMX_ERR_COMPILE'
  | 'PMX_ERR_DATA'
  | 'PMX_ERR_DESTROYED'
  | 'PMX_ERR_IO'
  | 'PMX_ERR_NOT_MAIL'
  | 'PMX_ERR_PLUGIN'
  | 'PMX_ERR_PROTOCOL'
  | 'PMX_ERR_READONLY'
  | 'PMX_ERR_STATE'
  | 'PMX_ERR_STORE'
  | 'PMX_ERR_SYNTAX'
  | 'PMX_ERR_SYS'
  | 'PMX_ERR_TIMEOUT'
  | 'PMX_ERR_TYPE'
  | 'PMX_ERR_VERSION';

/** Every failure of this package. Branch on `code`; `message` names the cause and the cure. */
export class PmxError extends Error {
  override readonly name: string = 'PmxError';
  /** The kind of failure. */
  readonly code: PmxErrorCode;

  constructor(code: PmxErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

/** The text of anything that was thrown. */
export function messageOf(error: unknown): string {
  try {
    return String(error instanceof Error ? error.message : error);
  } catch {
    return 'a value that has no text';
  }
}

const FILE_CAUSES: Readonly<Record<string, string>> = {
  EACCES: 'permission denied',
  EISDIR: 'it is a folder, not a file',
  EMFILE: 'too many files are open',
  ENOENT: 'no such file or folder',
  ENOSPC: 'the disk is full',
  ENOTDIR: 'a part of the path is not a folder',
  EROFS: 'the file system is read-only',
};

/** Wraps a file system failure as "Cannot `action` `path`: cause". */
export function fileError(action: string, path: string, cause: unknown): PmxError {
  const reason = FILE_CAUSES[(cause as NodeJS.ErrnoException | undefined)?.code ?? ''] ?? messageOf(cause);
  return new PmxError('PMX_ERR_IO', `Cannot ${action} ${path}: ${reason}.`, { cause });
}

/** The error for work that the caller cancelled through `signal`. */
export function abortError(signal: AbortSignal): PmxError {
  return new PmxError('PMX_ERR_ABORTED', `Cancelled by the caller: ${messageOf(signal.reason)}`, {
    cause: signal.reason,
  });
}
