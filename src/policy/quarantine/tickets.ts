/**
 * A released message may pass the milter again, and the same rule would hold it again. So a release leaves a ticket,
 * named after the message's content, where no sender can write. Nothing in the message itself can claim a release.
 */
import { createHash } from 'node:crypto';
import { chmod, readFile, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { MimePart } from '../../message/types.js';
import { fileError } from '../../support/errors.js';
import { LEFTOVER_MILLISECONDS } from './maildir.js';

const FORMAT_VERSION = 1;

/** Where the ticket of a message would be. Line ends and most of the header do not count, as sendmail changes them. */
export function ticketPath(folder: string, sender: string | undefined, root: MimePart): string {
  const body = Buffer.from(root.source.buffer, root.source.byteOffset + root.bodyStart, root.end - root.bodyStart);
  const digest = createHash('sha256')
    .update(JSON.stringify([sender?.toLowerCase() ?? '', root.headers.getAll('subject'), root.contentType]))
    .update(body.toString('latin1').replaceAll('\r', '').trimEnd(), 'latin1');
  return join(folder, 'released', `${digest.digest('hex')}.json`);
}

/** The recipients, in lower case, to whom the message was released lately. A ticket that cannot be read names none. */
export async function releasedRecipients(path: string): Promise<string[]> {
  try {
    if (Date.now() - (await stat(path)).mtimeMs > LEFTOVER_MILLISECONDS) return [];
    const ticket = JSON.parse(await readFile(path, 'utf8')) as { version: number; recipients: string[] };
    return ticket.version === FORMAT_VERSION ? ticket.recipients.map((address) => address.toLowerCase()) : [];
  } catch {
    return [];
  }
}

/** Notes the recipients of a release. Rejects with `PMX_ERR_IO`. */
export async function writeTicket(path: string, recipients: readonly string[]): Promise<void> {
  try {
    await writeFile(path, JSON.stringify({ version: FORMAT_VERSION, recipients }));
    // Root may be releasing for a milter that runs as another user. The folder keeps everyone else out.
    await chmod(path, 0o644);
  } catch (error) {
    throw fileError('write', path, error);
  }
}
