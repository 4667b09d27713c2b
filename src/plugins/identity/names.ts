import { domainToUnicode } from 'node:url';

const MAX_NAME_LENGTH = 200;
const MAY_DECEIVE = /[01i\x80-\uffff]|rn|vv/;
const NOT_ASCII = /[^\x00-\x7f]/;
const UNSPACED = '\\p{scx=Han}\\p{scx=Hiragana}\\p{scx=Katakana}\\p{sc=Hangul}\\p{sc=Thai}';
const UNSPACED_CHARACTER = new RegExp(`[${UNSPACED}]`, 'u');
const WORD = new RegExp(`(?=\\p{L})[${UNSPACED}]|(?:(?![${UNSPACED}])[\\p{L}\\p{N}])+`, 'gu');

/** Cyrillic, Greek and rare Latin letters, each with the plain letter that it passes for. */
const LOOK_ALIKES: ReadonlyMap<string, string> = new Map(
  (
    'аa вb сc ԁd еe һh нh іi јj кk ӏl мm оo рp ԛq ѕs тt уy хx ԝw αa βb εe ηn ιi κk μu νv οo ρp τt υu χx ωw ' +
    'ɑa ɡg ıi ɩi łl øo đd ᴀa ʙb ᴄc ᴅd ᴇe ɢg ʜh ɪi ᴋk ʟl ᴍm ɴn ᴏo ᴘp ʀr ꜱs ᴛt ᴜu ᴠv ᴡw ʏy ᴢz'
  )
    .split(' ')
    .map((pair) => [pair[0]!, pair[1]!]),
);

function wordSet(words: string): ReadonlySet<string> {
  return new Set(words.split(' ').map((word) => nameWords(word).join('')));
}

/** Whether a word from {@link nameWords} is one character of a script without spaces. */
export function isUnspaced(word: string): boolean {
  return word.charCodeAt(0) >= 0xe00 && UNSPACED_CHARACTER.test(word);
}

/** The words of a name, folded to plain lower case. Each character of a script without spaces is a word. */
export function nameWords(name: string): string[] {
  const text = name.slice(0, MAX_NAME_LENGTH);
  if (!NOT_ASCII.test(text)) return text.toLowerCase().match(/[a-z\d]+/g) ?? [];
  const folded = text
    .replace(/[™®©℠]/g, ' ')
    .normalize('NFKD')
    .replace(/[\u0300-\u036f\p{Cf}\p{Variation_Selector}]/gu, '');
  return folded.normalize('NFC').toLowerCase().match(WORD) ?? [];
}

/** What a folded word looks like at a glance, so that `paypa1` and `pаypаl` give the same as `paypal`. */
export function skeleton(word: string): string {
  if (!MAY_DECEIVE.test(word)) return word;
  const latin = NOT_ASCII.test(word) ? Array.from(word, (one) => LOOK_ALIKES.get(one) ?? one).join('') : word;
  const shape = latin.replaceAll('i', 'l');
  if (!/[01]|rn|vv/.test(shape)) return shape;
  return shape.replaceAll('0', 'o').replaceAll('1', 'l').replaceAll('rn', 'm').replaceAll('vv', 'w');
}

/** A host's label as a reader sees it, with IDNA undone. */
export function shownLabel(label: string): string {
  return label.startsWith('xn--') ? nameWords(domainToUnicode(label)).join('-') : label;
}

/** Words that name a department or a company, not a person. */
export const OFFICE_WORDS: ReadonlySet<string> = wordSet(
  'account accounts admin administrator administration alert alerts bank banking billing care center centre customer ' +
    'customers delivery department dept desk express finance helpdesk help hr id info it login mail mailbox member ' +
    'membership noreply notice notification notifications office official online order orders payment payments ' +
    'payroll postmaster renewal reward rewards secure security server service services shipping signin store support ' +
    'system team tracking update updates verification verify webmail inc ltd llc corp corporation limited gmbh plc ' +
    'kundenservice kundendienst sicherheit konto banco banque banca soporte suporte servicio servico servizio ' +
    'atendimento cliente clientes client clients assistance assistenza seguridad seguranca securite klantenservice ' +
    'equipe equipo финанс банк поддержка служба',
);

/** Words that carry no identity of their own beside a brand's name. */
export const FILLER_WORDS: ReadonlySet<string> = wordSet(
  'the your my from of and for de la le les da do der die no reply e email com co net org jp uk us usa japan ' +
    'card cards app web portal prime plus pay cloud drive storage gift offer survey winner confirmation package ' +
    'parcel message news group global international sa ag nv bv renewals resolution redelivery refund refunds recovery ' +
    'unlock confirm auth invoice invoices subscription',
);

/** Whether a word adds nothing to a brand's name that would make it another's. */
export function isGeneric(word: string): boolean {
  return OFFICE_WORDS.has(word) || FILLER_WORDS.has(word) || word.length === 1 || /^\d+$/.test(word);
}

/** The same in Chinese, Japanese and Korean, where words are not set off by spaces. */
export const UNSPACED_OFFICE_WORDS =
  /管理[员員者]|[邮郵][箱件局]|系[统統]|客服|[银銀]行|[証证證]券|金庫|[财財][务務]部|人事部|安全中心|通知|サポート|センター|事務局|株式会社|カード|お知らせ|고객센터|관리자/;
