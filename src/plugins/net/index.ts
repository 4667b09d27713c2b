import { normaliseHost } from '../../content/domains.js';
import { isDomainName } from '../../content/network/block-list-spec.js';
import { BlockListClient } from '../../content/network/block-lists.js';
import { withDeadline } from '../../content/network/deadline.js';
import type { Mail, Relay } from '../../content/types.js';
import { type CompileContext, type CompiledPlugin, definePlugin, type ScanContext } from '../../engine/plugin.js';
import { PmxError } from '../../support/errors.js';
import { printable } from '../../support/printable.js';
import { linkDomains, senderDomains, SHARED_HOSTS } from './domains.js';
import { askLists, listFeatures, parseLists, type Question, questions } from './listings.js';
import { checkHelo, checkHostname, confirmedHostname, HOSTNAME_QUERIES, NAME_FEATURES } from './names.js';
import { Site } from './path.js';

const MAX_EARLIER_HOPS = 5;

const ATTRIBUTES = {
  'trusted-relays': { type: 'hash', description: 'Addresses and ranges, as keys, of relays that pass mail on to us.' },
  'internal-hosts': { type: 'hash', description: 'Addresses and ranges, as keys, of hosts exempt from network tests.' },
  'dns-servers': { type: 'string', multiple: true, description: 'DNS servers to use in place of core.dns-servers.' },
  'ip-lists': { type: 'string', multiple: true, description: 'DNS lists of relays: ZONE[=CODES] and options.' },
  'domain-lists': { type: 'string', multiple: true, description: 'DNS lists of link and sender domains.' },
  'skip-domains': { type: 'string', multiple: true, description: 'More domains never to look up in a DNS list.' },
  'relay-only': {
    type: 'boolean',
    default: false,
    description: 'Look up the first untrusted relay, and no earlier hop.',
  },
  'reverse-lookup': { type: 'boolean', default: false, description: "Look up a relay's name when it is not given." },
  'max-queries': { type: 'integer', default: 40, minimum: 1, maximum: 1000, description: 'DNS queries per message.' },
  deadline: {
    type: 'integer',
    default: 4000,
    minimum: 1,
    maximum: 600_000,
    description: 'Milliseconds after which the answers so far have to do.',
  },
} as const;

function skippedDomain(text: string): string {
  const domain = normaliseHost(text.trim());
  if (isDomainName(domain)) return domain;
  const fault = `"${printable(text, 80)}" is not a domain. Write it like example.org; subdomains are included.`;
  throw new PmxError('PMX_ERR_ATTRIBUTE', `plugin.net.skip-domains: ${fault}`);
}

function compile({ attributes, resolver, clock, log }: CompileContext<typeof ATTRIBUTES>): CompiledPlugin {
  const site = new Site(attributes['trusted-relays'], attributes['internal-hosts']);
  const ipLists = parseLists('ip', attributes['ip-lists']);
  const domainLists = parseLists('domain', attributes['domain-lists']);
  const hopLists = attributes['relay-only'] ? [] : ipLists.filter(({ allHops }) => allHops);
  // Anyone can name a well-regarded domain, so a domain's listing never earns credit.
  const credit = domainLists.find(({ weight }) => weight < 0);
  if (credit) {
    const fault = `${credit.label} has a negative weight, which any sender could earn by naming a listed domain.`;
    throw new PmxError('PMX_ERR_ATTRIBUTE', `plugin.net.domain-lists: ${fault} Use plugin.lists.allow.`);
  }
  const skipped = new Set([...SHARED_HOSTS, ...attributes['skip-domains'].map(skippedDomain)]);
  const wantsDns = ipLists.length + domainLists.length > 0 || attributes['reverse-lookup'];
  if (wantsDns && !resolver) log('NOTICE', 'The net plug-in asks DNS nothing until core.local-tests-only is false.');
  const client = wantsDns && resolver ? new BlockListClient(resolver, { log, clock }) : undefined;

  function questionsAbout(mail: Mail, relay: Relay | undefined, limit: number): Question[] {
    const hasDomainLists = domainLists.length > 0;
    return [
      ...questions('RELAY', ipLists, relay?.ip === undefined ? [] : [relay.ip], 1),
      ...questions('SENDER', domainLists, hasDomainLists ? senderDomains(mail, skipped) : [], limit),
      ...questions('LINK', domainLists, hasDomainLists ? linkDomains(mail, skipped) : [], limit),
      ...questions('RCVD', hopLists, hopLists.length > 0 ? site.earlierAddresses(mail, relay) : [], MAX_EARLIER_HOPS),
    ].slice(0, limit);
  }

  function scan(context: ScanContext): void | Promise<void> {
    const { mail } = context;
    // Without either, the first outside hop may be within the mailbox provider, and its names say nothing of the sender.
    const knowsBorder = mail.envelope.relay !== undefined || site.hasTrustedRelays;
    if (!knowsBorder && client === undefined) return context.reportRelay(() => site.entryOf(mail).relay);

    const { relay, isExempt } = site.entryOf(mail);
    if (relay) context.reportRelay(relay);
    if (isExempt) return;
    const ip = relay?.ip;
    if (knowsBorder && relay && ip !== undefined) {
      checkHostname(context, ip, relay.hostname);
      checkHelo(context, relay);
    }
    if (client === undefined) return;

    const budget = attributes['max-queries'];
    const wantsName = attributes['reverse-lookup'] && ip !== undefined && relay?.hostname === undefined;
    const looksUpName = wantsName && budget >= HOSTNAME_QUERIES + ipLists.length;
    const asked = questionsAbout(mail, relay, looksUpName ? budget - HOSTNAME_QUERIES : budget);
    if (asked.length === 0 && !looksUpName) return;
    return withDeadline(attributes.deadline, context.signal, async (signal) => {
      const [hostname] = await Promise.all([
        looksUpName ? confirmedHostname(resolver!, ip, signal) : undefined,
        askLists(client, asked, context, signal),
      ]);
      if (looksUpName) checkHostname(context, ip, hostname);
    });
  }

  const needs = client && domainLists.length > 0 ? 'body' : 'headers';
  return { scan, needs, features: listFeatures([...ipLists, ...domainLists]) };
}

/** Finds the first untrusted relay, checks its names, and asks DNS lists about relays, senders and links. */
export const net = definePlugin<typeof ATTRIBUTES, string>({
  name: 'net',
  description: 'The path of a message: the first untrusted relay, its names, and DNS block lists.',
  needs: 'headers',
  // The other plug-ins read the relay that this one reports.
  order: -10,
  attributes: ATTRIBUTES,
  features: NAME_FEATURES,
  compile,
});
