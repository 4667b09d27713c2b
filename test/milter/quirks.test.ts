import { describe, expect, it } from 'vitest';
import { rawMta, recorder, sendTo, startFilter } from './support.js';

describe('header bytes', () => {
  const header =
    'Message-ID:\r\n <a@example.org>\r\nTight:no space\r\nWide:   three \r\n\tfold\r\nTab:\tt\r\nEmpty:\r\n';
  const rebuild = (fields) => Buffer.concat(fields.map(({ raw }) => raw)).toString('latin1');

  it('arrive exactly, also when a field is folded straight after the colon', async () => {
    const { filter, values } = recorder();
    await sendTo(filter, { message: `${header}\r\n` });
    expect(rebuild(values.header)).toBe(header);
    expect(values.header.map(({ value }) => value)).toEqual(['<a@example.org>', 'no space', 'three \tfold', 't', '']);
  });

  it('are restored as well as can be when the MTA drops the space', async () => {
    const { filter, values } = recorder();
    await sendTo(filter, { message: `${header}\r\n` }, { version: 2 });
    expect(rebuild(values.header)).toBe(header.replace('Tight:', 'Tight: ').replace('Empty:', 'Empty: '));
  });

  it('need not be UTF-8', async () => {
    const { filter, values } = recorder();
    await sendTo(filter, { message: Buffer.from('Subject: caf\xe9 \xff\r\nTo: caf\xc3\xa9\r\n\r\n', 'latin1') });
    expect(rebuild(values.header)).toBe('Subject: caf\xe9 \xff\r\nTo: caf\xc3\xa9\r\n');
    expect(values.header.map(({ value }) => value)).toEqual(['café ÿ', 'café']);
  });
});

describe('the client address', () => {
  it.each([
    ['6', 'IPv6:2001:DB8:0:0:0:0:0:1', 'inet6', '2001:db8::1'],
    ['6', '[IPv6:2001:db8::1]', 'inet6', '2001:db8::1'],
    ['6', 'fe80::1%eth0', 'inet6', 'fe80::1'],
    ['6', '::ffff:192.0.2.1', 'inet', '192.0.2.1'],
    ['4', '[192.0.2.1]', 'inet', '192.0.2.1'],
    ['L', '/run/smtp', 'unix', '/run/smtp'],
    ['4', 'unknown', 'unknown', undefined],
  ])('of family %s, written %s, is normalised', async (code, written, family, address) => {
    const { filter, values } = recorder();
    const mta = await rawMta((await startFilter(filter)).spec);
    await mta.ask('C', 'host', Buffer.from(`${code}\0\x19`), written);
    expect(values.connect).toMatchObject([{ family, address }]);
  });
});

describe('macros', () => {
  it('can be asked for', async () => {
    const { spec } = await startFilter({ macros: { connect: ['j', 'client_addr'], eom: ['{i}'], eoh: [] } });
    const { terms, requests } = await rawMta(spec);
    expect([terms.actions, String(requests)]).toEqual([0x100, '\0\0\0\0j {client_addr}\0\0\0\0\x05i\0\0\0\0\x06\0']);
  });

  it('are optional, can come late, and go with or without braces', async () => {
    const seen: unknown[] = [];
    const note = (context) => void seen.push(['i', '{i}', 'auth_authen', '{auth_authen}'].map(context.getsymval));
    const mta = await rawMta((await startFilter({ envfrom: note, eom: note })).spec);
    await mta.ask('M', '<>');
    mta.macros('T', '{i}', 'Q1');
    mta.macros('E', 'auth_authen', 'login');
    await mta.ask('E');
    expect(seen).toEqual([Array(4).fill(undefined), ['Q1', 'Q1', 'login', 'login']]);
  });

  it('of the connection outlive messages and STARTTLS; those of a message do not', async () => {
    const seen: unknown[] = [];
    const note = (context) => void seen.push(['j', 'daemon_name', 'tls_version', 'i'].map(context.getsymval).join());
    const mta = await rawMta((await startFilter({ helo() {}, eom: note })).spec);
    mta.macros('C', 'j', 'mx.example.net', '{daemon_name}', 'MTA-v4');
    mta.macros('M', 'i', 'Q1');
    await mta.ask('E');
    await mta.ask('E');
    mta.macros('M', 'i', 'Q2');
    mta.send('A');
    mta.macros('H', '{tls_version}', 'TLSv1.3');
    await mta.ask('H', 'host');
    await mta.ask('E');
    expect(seen).toEqual(['mx.example.net,MTA-v4,,Q1', 'mx.example.net,MTA-v4,,', 'mx.example.net,MTA-v4,TLSv1.3,']);
  });
});
