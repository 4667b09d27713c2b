import type { Dice } from './dice.js';

const IMAGE = /!\[([^[\]]*)\]\(([^\s()]+)\)/g;
const BUTTON = /\[\[([^[\]]+)\]\]\(([^\s()]+)\)/g;
const LINK = /\[([^[\]]+)\]\(([^\s()]+)\)/g;
const FOOTER_RULE = '\n--\n';
const FONTS = ['Arial,sans-serif', 'Helvetica,Arial,sans-serif', 'Verdana,sans-serif', 'Georgia,serif', 'system-ui'];
const COLOURS = ['#0b5cad', '#c8102e', '#1a7f4b', '#222222', '#e86a10', '#5b3fa8'];
const HIDING_STYLES = [
  'display:none;max-height:0;overflow:hidden',
  'display:none;font-size:1px;line-height:1px;opacity:0;mso-hide:all',
];

/** Whether a body is a designed page with buttons, images or a footer, as opposed to a typed letter. */
export function isDesigned(body: string): boolean {
  return body.includes('[[') || body.includes('![') || body.includes(FOOTER_RULE);
}

/** The body with its links passed through one provider's click tracking. */
export function withTrackedLinks(body: string, dice: Dice): string {
  const account = dice.below(9_000_000) + 1_000_000;
  const track = dice.pick<(url: string) => string>([
    () => `https://u${account}.ct.sendgrid.net/ls/click?upn=${dice.hex(56)}`,
    () => `https://mandrillapp.com/track/click/${account}/?p=${dice.hex(48)}`,
    (url) => `https://${account}.r.us-east-1.awstrack.me/L0/${encodeURIComponent(url)}/1/${dice.hex(32)}`,
  ]);
  return body.replace(/(?<!!\[[^[\]]*)\]\((https?:[^\s()]+)\)/g, (_, url: string) => `](${track(url)})`);
}

/** The body as plain text. */
export function plainText(body: string, dice: Dice): string {
  const spell = dice.pick<(text: string, url: string) => string>([
    (text, url) => `${text}\n${url}\n`,
    (text, url) => `${text} ( ${url} )`,
    (text, url) => `${text} <${url}>`,
  ]);
  const link = (_: string, text: string, url: string): string => (text.startsWith('http') ? url : spell(text, url));
  const text = body
    .replace(FOOTER_RULE, `\n${dice.pick(['-', '=', '_']).repeat(40)}\n`)
    .replace(/^# /gm, '')
    .replaceAll('\n', dice.pick(['\n', '\n\n']));
  return `${text.replace(IMAGE, '$1').replace(BUTTON, link).replace(LINK, link)}\n`;
}

function escapeHtml(text: string): string {
  return text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;').replaceAll('"', '&quot;');
}

function htmlLines(text: string, colour: string, [open, close]: readonly [string, string]): string {
  const button = `display:inline-block;padding:12px 24px;border-radius:4px;background-color:${colour};color:#ffffff`;
  return escapeHtml(text)
    .replace(IMAGE, '<img src="$2" alt="$1" width="560" border="0">')
    .replace(BUTTON, `<a href="$2" style="${button}">$1</a>`)
    .replace(LINK, '<a href="$2">$1</a>')
    .split('\n')
    .map((line) => (line.startsWith('# ') ? `<h2>${line.slice(2)}</h2>` : `${open}${line}${close}`))
    .join('\n');
}

/** The body as a mail client would write it. */
export function letterHtml(body: string, dice: Dice): string {
  const wrapper = dice.pick<[string, string]>([
    ['<div>', '</div>'],
    ['<p class="MsoNormal">', '</p>'],
    ['', '<br>'],
  ]);
  const lines = htmlLines(body, dice.pick(COLOURS), wrapper);
  return dice.chance(50) ? `<div dir="ltr">${lines}</div>\n` : `<html><body>\n${lines}\n</body></html>\n`;
}

/** The body as a table layout, as mailing software would write it. */
export function pageHtml(body: string, title: string, preheader: string | undefined, dice: Dice): string {
  const [main = '', ...footer] = body.split(FOOTER_RULE);
  const colour = dice.pick(COLOURS);
  const wrapper = ['<p style="margin:0 0 12px">', '</p>'] as const;
  const row = (text: string, style: string): string =>
    `<tr><td style="padding:24px;${style}">\n${htmlLines(text, colour, wrapper)}\n</td></tr>`;
  const preview = preheader ?? (dice.chance(35) ? title : undefined);
  const padding = '&zwnj;&nbsp;'.repeat(dice.pick([0, 0, 30, 80]));
  return [
    dice.chance(70) ? '<!DOCTYPE html>' : '',
    `<html><head><meta name="viewport" content="width=device-width"><title>${escapeHtml(title)}</title></head>`,
    `<body style="margin:0;background-color:#f4f4f4;font-family:${dice.pick(FONTS)}">`,
    preview === undefined ? '' : `<div style="${dice.pick(HIDING_STYLES)}">${escapeHtml(preview)}${padding}</div>`,
    `<table role="presentation" align="center" width="${dice.pick([560, 600, 640])}" bgcolor="#ffffff">`,
    row(main, `font-size:${dice.pick([14, 15, 16])}px;color:#333333`),
    ...footer.map((text) => row(text, `font-size:${dice.pick([11, 12])}px;color:#777777`)),
    '</table></body></html>\n',
  ]
    .filter((line) => line !== '')
    .join('\n');
}
