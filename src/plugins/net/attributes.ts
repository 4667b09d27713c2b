/** The settings of the net plug-in. The engine itself reads `dns-servers`, when it builds the resolver. */
export const ATTRIBUTES = {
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
