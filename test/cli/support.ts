import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Engine } from '../../src/index.js';
import { composeMail } from '../support/mail.js';
import { temporaryFolder } from '../support/temporary.js';

const builtIns = new Engine().enumeratePlugins().map(({ name }) => name);

/** Flags that leave only the rules plug-in on, with these rules, so that scores do not depend on the shipped model. */
export function onlyRules(...rules: string[]) {
  const settings = [
    ...builtIns.filter((name) => name !== 'rules').map((name) => `core.disabled-plugins=${name}`),
    ...rules.map((rule) => `plugin.rules.inline=${rule}`),
  ];
  return settings.flatMap((setting) => ['--set', setting]);
}

/** A temporary folder with these files. */
export function folderOf(files: Record<string, string | Uint8Array>) {
  const folder = temporaryFolder();
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

export function mailAbout(subject: string) {
  return composeMail({ headers: { Subject: subject } });
}

export function mboxOf(messages: string[]) {
  return messages.map((message) => `From planning@example.org Tue Mar  3 09:30:00 2026\n${message}\n`).join('');
}

export function jsonLines(text: string) {
  return text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
}
