/** Made-up messages of any size. The same size always gives the same message. */

const WORDS =
  `the of and to in for with on our your we you please meeting report quarter schedule budget review team project
  update delivery order invoice customer service thanks regards attached question answer morning week office plan result
  number change draft agenda travel contract support release summary decision figure follow next before after about`.split(
    /\s+/,
  );
const BYTES_PER_PART = 2500;
const BOUNDARY = 'part-boundary';

/** A source of whole numbers below a bound, which always gives the same series. */
export function seededNumbers(): (bound: number) => number {
  let state = 1;
  return (bound) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
}

/** Joins pieces, each made from a new line of words, until they reach a size. */
function fill(bytes: number, piece: (line: () => string, index: number) => string): string {
  const next = seededNumbers();
  const line = (): string => Array.from({ length: 10 }, () => WORDS[next(WORDS.length)]).join(' ');
  let text = '';
  for (let index = 0; text.length < bytes; index++) text += piece(line, index);
  return text;
}

function message(contentType: string, body: string): string {
  return [
    'Received: from mail.example.org (mail.example.org [192.0.2.7]) by mx.example.com; Mon, 6 Jan 2025 10:00:05 +0000',
    'From: Accounts <accounts@example.org>',
    'To: Purchasing <purchasing@example.com>',
    'Subject: Quarterly report',
    'Date: Mon, 6 Jan 2025 10:00:00 +0000',
    'Message-ID: <report@example.org>',
    'MIME-Version: 1.0',
    `Content-Type: ${contentType}`,
    '',
    body,
  ].join('\r\n');
}

function multipart(parts: string): string {
  return message(`multipart/mixed; boundary="${BOUNDARY}"`, `${parts}--${BOUNDARY}--\r\n`);
}

function textPart(text: string): string {
  return `--${BOUNDARY}\r\nContent-Type: text/plain; charset=utf-8\r\n\r\n${text}\r\n`;
}

function attachment(bytes: number): string {
  const next = seededNumbers();
  const content = Buffer.from(Uint8Array.from({ length: Math.floor((bytes * 57) / 78) }, () => next(256)));
  const fields = [
    'Content-Type: application/octet-stream',
    'Content-Disposition: attachment; filename="readings.dat"',
    'Content-Transfer-Encoding: base64',
  ];
  return `--${BOUNDARY}\r\n${fields.join('\r\n')}\r\n\r\n${content.toString('base64').replace(/.{1,76}/g, '$&\r\n')}`;
}

function htmlBlock(line: () => string, index: number): string {
  const link = `<a href="https://www${index % 50}.example.org/news/${index}?from=mail">${line()}</a>`;
  return `<div style="color:#333;font-size:14px"><p>${line()} &amp; <b>${line()}</b></p>\r\n<p>${line()}<br>${link}</p></div>\r\n`;
}

/** For each shape, a message of about so many bytes. Up to 1 MB they reach none of the engine's limits. */
export const SHAPES = {
  'plain text': (bytes) =>
    message(
      'text/plain; charset=utf-8',
      fill(bytes, (line) => `${line()}\r\n${line()}.\r\n\r\n`),
    ),
  HTML: (bytes) => message('text/html; charset=utf-8', `<html><body>${fill(bytes, htmlBlock)}</body></html>\r\n`),
  'base64 attachment': (bytes) => multipart(textPart('The readings are attached.') + attachment(bytes)),
  'many parts': (bytes) => {
    const part = textPart(fill(BYTES_PER_PART, (line) => `${line()}\r\n`));
    return multipart(fill(bytes, () => part));
  },
} satisfies Record<string, (bytes: number) => string>;
