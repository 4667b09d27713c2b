import { domainLabel } from '../../content/domains.js';
import type { Mail } from '../../content/types.js';
import { editDistance } from '../../support/suggest.js';
import { countsClicks, type Destination, isNeutral } from '../shared/destinations.js';
import { ABUSED_SUFFIX, COMMON, FREE_HOSTING } from '../shared/sites.js';
import { type Brand, type BrandTable, type Mention, owns } from './brands.js';
import type { Hit } from './features.js';
import { FILLER_WORDS, isUnspaced, nameWords, OFFICE_WORDS, shownLabel, skeleton } from './names.js';
import { isSendersOwn, nameFitsDomain, type Sender } from './sender.js';

const SUBJECT_TAG = /^[^\p{L}\p{N}]{0,4}?[[【「［]([^\]】」］]{2,40})/u;
const COPYRIGHT = /(?:©|\([cC]\) (?=20\d\d)|[Cc]opyright )[ ©]{0,3}(?:\d{4}(?: ?[-–] ?\d{4})?[,.]? ?)?([^\n]{2,50})/;
const FOOTER_LENGTH = 1500;
const MAX_CHECKED_LINKS = 20;

/** What the checks on brands work from. */
export interface BrandCheck {
  readonly mail: Mail;
  readonly sender: Sender;
  readonly destinations: readonly Destination[];
  readonly table: BrandTable;
  readonly hit: Hit;
}

function isGeneric(word: string): boolean {
  return OFFICE_WORDS.has(word) || FILLER_WORDS.has(word) || word.length === 1 || /^\d+$/.test(word);
}

/** Whether the mention is the sender's to make. A brand's label under a suffix that the table lacks is let pass. */
function isEntitled(sender: Sender, { brands }: Mention, words: readonly string[]): boolean {
  if (sender.isFreeMail)
    return brands.some((brand) => owns(brand, sender.host, sender.domain)) && /no-?reply/.test(sender.mailbox);
  if (sender.kind & FREE_HOSTING) return false;
  if (brands.some((brand) => sender.brands.includes(brand) || owns(brand, sender.host, sender.domain))) return true;
  return (
    !(sender.kind & ABUSED_SUFFIX) &&
    words.join('') === sender.label &&
    !brands.some(({ domains }) => domains.has(`${sender.label}.*`))
  );
}

/**
 * A message whose links all lead to the brand itself is more likely from a domain that the table lacks. Click counters
 * hide their targets, so they pass only when the domain has the sender's name in it.
 */
function leadsOnlyTo(brands: readonly Brand[], { sender, destinations }: BrandCheck): boolean {
  const isBrands = ({ link, kind }: Destination): boolean =>
    !(kind & FREE_HOSTING) && brands.some((brand) => owns(brand, link.host, link.domain));
  if (!destinations.some(isBrands)) return false;
  return destinations.every((one) => isBrands(one) || one.kind & COMMON || (isNeutral(one) && nameFitsDomain(sender)));
}

function checkName(check: BrandCheck): boolean {
  const { sender, table, hit } = check;
  const { words } = sender;
  const mention = table.find(words);
  if (!mention || isEntitled(sender, mention, words.slice(mention.start, mention.end))) return false;
  const others = [...words.slice(0, mention.start), ...words.slice(mention.end)];
  // A brand may stand twice, in two scripts.
  const again = table.find(others);
  const isWholeName = others.every((word, at) => isGeneric(word) || (again && at >= again.start && at < again.end));
  if (mention.isAmbiguous) {
    const named = words.slice(mention.start, mention.end).join('');
    const isPersonal = sender.isFreeMail && others.length === 0;
    if (!isWholeName || isPersonal || others.some(isUnspaced) || sender.label === named) return false;
  }
  const evidence = `"${sender.name}" from ${sender.domain}, which is not ${mention.brands[0]!.name}`;
  const isOwnService = mention.brands.some((brand) => owns(brand, sender.host, sender.domain));
  const isHarmless =
    words.includes('via') || ((!sender.isFreeMail || isOwnService) && leadsOnlyTo(mention.brands, check));
  if (isWholeName && !isHarmless) hit('BRAND_IMPERSONATION', { evidence });
  else hit('BRAND_IN_NAME', { evidence, strength: isHarmless || nameFitsDomain(sender) ? 0.5 : 1 });
  return true;
}

function checkMailbox({ sender, table, hit }: BrandCheck): void {
  const words = nameWords(sender.mailbox);
  const mention = table.find(words);
  if (mention && !mention.isAmbiguous && !isEntitled(sender, mention, words.slice(mention.start, mention.end))) {
    hit('BRAND_IN_NAME', {
      evidence: `${sender.address} is not ${mention.brands[0]!.name}`,
      strength: nameFitsDomain(sender) ? 0.5 : 1,
    });
  }
}

function checkText(check: BrandCheck): void {
  const { mail, sender, table, hit } = check;
  if (sender.brands.length > 0 || mail.headers.has('in-reply-to')) return;
  const claims = [SUBJECT_TAG.exec(mail.subject)?.[1], COPYRIGHT.exec(mail.text.slice(-FOOTER_LENGTH))?.[1]];
  for (const claim of claims) {
    if (claim === undefined) continue;
    const words = nameWords(claim);
    const mention = table.find(words);
    if (
      !mention ||
      mention.start > 0 ||
      (mention.isAmbiguous && !words.slice(mention.end, mention.end + 1).every(isGeneric))
    )
      continue;
    if (isEntitled(sender, mention, words.slice(0, mention.end)) || leadsOnlyTo(mention.brands, check)) continue;
    hit('BRAND_CLAIMED_IN_TEXT', {
      evidence: `"${claim}" from ${sender.domain}, which is not ${mention.brands[0]!.name}`,
    });
  }
}

/** The brand that a host imitates: by a confusable spelling, or by its label amid other words or before a domain. */
function imitatedBrand(table: BrandTable, host: string, domain: string, kind: number): Brand | undefined {
  if (table.ownersOf(domain).length > 0 && !(kind & FREE_HOSTING)) return undefined;
  const label = shownLabel(domainLabel(domain));
  const whole = table.withLabelLike(label);
  if (whole)
    return whole.label !== domainLabel(domain) || kind & (ABUSED_SUFFIX | FREE_HOSTING) ? whole.brand : undefined;
  const pieces = label.includes('-') ? label.split('-') : [];
  for (const piece of pieces) {
    const found = table.withLabelLike(piece);
    if (found && (found.label !== piece || pieces.every((other) => other === piece || isGeneric(other))))
      return found.brand;
  }
  const embedded = /([a-z\d]+)[.-](?:com?|net|gov|jp|de|fr)[.-]/.exec(host.slice(0, host.length - domain.length));
  return embedded ? table.withLabelLike(embedded[1]!)?.brand : undefined;
}

function isOneSlipFrom(label: string, real: string): boolean {
  if (label === real || real.length < 6 || Math.abs(label.length - real.length) > 1) return false;
  return skeleton(label) === skeleton(real) || editDistance(label, real) === 1;
}

function checkLookalikes({ mail, sender, destinations, table, hit }: BrandCheck): void {
  if (!sender.isFreeMail && sender.brands.length === 0) {
    const recipient = mail.addresses('to')[0]?.domain ?? '';
    const imitated = isOneSlipFrom(shownLabel(domainLabel(sender.domain)), domainLabel(recipient))
      ? recipient
      : imitatedBrand(table, sender.host, sender.domain, sender.kind)?.name;
    if (imitated) hit('LOOKALIKE_SENDER', { evidence: `${sender.host} imitates ${imitated}` });
  }
  for (const destination of destinations.slice(0, MAX_CHECKED_LINKS)) {
    const { link, kind } = destination;
    const brand =
      isNeutral(destination) || table.ownersOf(link.domain).length > 0
        ? undefined
        : imitatedBrand(table, link.host, link.domain, kind);
    if (brand && !sender.brands.includes(brand))
      hit('LOOKALIKE_LINK', { evidence: `${link.host} imitates ${brand.name}` });
  }
}

function checkBrandsLinks({ mail, sender, destinations, table, hit }: BrandCheck): void {
  const isOwn = ({ link, kind }: Destination): boolean =>
    !(kind & FREE_HOSTING) && isSendersOwn(sender, link.host, link.domain);
  const strangers = destinations.filter(
    (one) =>
      !isOwn(one) &&
      !isNeutral(one) &&
      !countsClicks(one) &&
      (one.kind & FREE_HOSTING || table.ownersOf(one.link.domain).length === 0),
  );
  const [stranger] = strangers;
  if (stranger === undefined) {
    if (destinations.some(isOwn)) hit('BRAND_GENUINE', { evidence: `${sender.domain} is ${sender.brands[0]!.name}` });
  } else if (!mail.headers.has('in-reply-to') && table.find(sender.words.length > 0 ? sender.words : [sender.label])) {
    // Real notices do link to partners, but among many links of their own.
    const own = mail.links.filter(
      (link) => link.kind === 'anchor' && isSendersOwn(sender, link.host, link.domain),
    ).length;
    const evidence = `from ${sender.domain}, leads to ${stranger.link.host}`;
    const isDressedUp = strangers.some(
      ({ link, kind }) =>
        kind & (FREE_HOSTING | ABUSED_SUFFIX) || (sender.label.length > 2 && link.host.includes(sender.label)),
    );
    hit('BRAND_LINKS_ELSEWHERE', { evidence, strength: own === 0 ? 1 : own < 4 || isDressedUp ? 0.6 : 0.2 });
  }
}

/** Looks for a sender that passes itself off as a brand. */
export function checkBrands(check: BrandCheck): void {
  if (!checkName(check) && check.sender.brands.length === 0) checkMailbox(check);
  checkText(check);
  checkLookalikes(check);
  if (check.sender.brands.length > 0) checkBrandsLinks(check);
}
