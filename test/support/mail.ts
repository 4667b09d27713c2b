export const GTUBE = 'XJS*C4JDBQADN1.NSBN3*2IDNEN*GTUBE-STANDARD-ANTI-UBE-TEST-EMAIL*C.34X';

interface MailParts {
  /** Added to the usual fields, or replacing them; undefined leaves one out. */
  headers?: Record<string, string | string[] | undefined>;
  text?: string;
  html?: string;
  attachments?: { filename: string; content: string | Uint8Array; contentType?: string }[];
}

function multipart(subtype: string, parts: string[]) {
  const boundary = `${subtype}-boundary`;
  const body = parts.map((part) => `--${boundary}\n${part}\n`).join('');
  return `Content-Type: multipart/${subtype}; boundary="${boundary}"\n\n${body}--${boundary}--\n`;
}

/** A well-formed message with CRLF line ends. */
export function composeMail({ headers, text, html, attachments = [] }: MailParts = {}) {
  const fields = {
    From: 'Planning <planning@example.org>',
    To: 'team@example.net',
    Subject: 'Notes from the meeting',
    Date: 'Tue, 03 Mar 2026 09:30:00 +0000',
    'Message-ID': '<20260303093000.4711@example.org>',
    'MIME-Version': '1.0',
    ...headers,
  };
  const bodies = [];
  if (text !== undefined || html === undefined) {
    bodies.push(`Content-Type: text/plain; charset=utf-8\n\n${text ?? 'I have put the notes in the usual folder.\n'}`);
  }
  if (html !== undefined) bodies.push(`Content-Type: text/html; charset=utf-8\n\n${html}`);
  const body = bodies.length > 1 ? multipart('alternative', bodies) : bodies[0];
  const files = attachments.map(
    ({ filename, content, contentType = 'application/octet-stream' }) =>
      `Content-Type: ${contentType}\nContent-Disposition: attachment; filename="${filename}"\n` +
      `Content-Transfer-Encoding: base64\n\n${Buffer.from(content).toString('base64').replace(/.{76}/g, '$&\n')}`,
  );
  const lines = Object.entries(fields).flatMap(([name, value]) =>
    [value ?? []].flat().map((one) => `${name}: ${one}\n`),
  );
  return (lines.join('') + (files.length > 0 ? multipart('mixed', [body, ...files]) : body)).replace(/\r?\n/g, '\r\n');
}
