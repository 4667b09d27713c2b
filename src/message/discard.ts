import { Message } from './message.js';
import { isStream } from './sources.js';

/** Releases the input of a call that was refused, if it is a stream: left alone, its next error would have no listener. */
export function discardInput(input: unknown): void {
  if (!isStream(input)) return;
  const message = new Message();
  try {
    message.readFromStream(input);
  } catch {
    // It is locked, so someone else looks after it.
  }
  message.destroy().catch(() => {});
}
