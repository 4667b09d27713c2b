import { isIP, SocketAddress } from 'node:net';
import type { SmtpClient } from '../types.js';
import { FieldReader, type Packet } from '../wire/packets.js';

function canonicalIp(written: string): string | undefined {
  // Sendmail writes IPv6 addresses as in an SMTP address literal.
  const address = written.replace(/^\[|\]$/g, '').replace(/^IPv6:/i, '');
  const version = isIP(address);
  if (version !== 6) return version === 4 ? address : undefined;
  const canonical = new SocketAddress({ address: address.split('%')[0]!, family: 'ipv6' }).address;
  return canonical.replace(/^::ffff:(?=\d+\.)/, '');
}

/** Reads a connect packet. An address that makes no sense is reported as unknown. */
export function readSmtpClient(packet: Packet): SmtpClient {
  const fields = new FieldReader(packet);
  const hostname = fields.text();
  const family = String.fromCharCode(fields.number(1));
  if ('46L'.includes(family)) {
    const port = fields.number(2);
    const written = fields.text();
    if (family === 'L') return { hostname, family: 'unix', address: written, port: undefined };
    const address = canonicalIp(written);
    if (address !== undefined) return { hostname, family: address.includes(':') ? 'inet6' : 'inet', address, port };
  }
  return { hostname, family: 'unknown', address: undefined, port: undefined };
}
