import { decodeEncodedWords } from '../../message/encoded-words.js';
import type { Arguments } from '../compile/arguments.js';
import type { Compilation } from '../compile/compilation.js';
import type { Action, Definitions } from '../compile/definitions.js';
import { decodeAddresses, isAddressField } from '../edit/address-value.js';
import { isHeaderName } from '../edit/header-value.js';
import { errorAt, quoted } from '../error.js';
import { compileMatch, MATCH_TAGS } from '../matching/match.js';
import type { Text } from '../syntax/parser.js';
import { compileTemplate, type Template } from '../templates.js';

const INDEX = { ':index': 'number' } as const;

/** The name of a field that the script edits. */
export function headerNameOf(name: Text): string {
  if (isHeaderName(name.text)) return name.text;
  throw errorAt(
    name,
    `${quoted(name.text)} cannot name a header. Use up to 76 ASCII characters, without colon or space.`,
  );
}

function compileField(given: Arguments, compilation: Compilation): [string, Template] {
  const name = headerNameOf(given.string('name')!);
  if (/^x-/i.test(name)) compilation.headerNames.add(name.toLowerCase());
  const value = given.string('value')!;
  // Values are encoded on the way out, so what the author encoded by hand must not be encoded twice.
  const decode = isAddressField(name) ? decodeAddresses : decodeEncodedWords;
  return [name, compileTemplate({ ...value, text: decode(value.text) }, compilation)];
}

/** The actions that edit the top-level header. */
export const HEADER_ACTIONS: Definitions<Action> = {
  pmx_add_header: {
    values: { name: 'string', value: 'string' },
    example: 'pmx_add_header "X-Checked" "yes";',
    compile(given, compilation) {
      const [name, value] = compileField(given, compilation);
      return async (run) => {
        run.draft.headers.add(name, await value(run));
        return name;
      };
    },
  },

  pmx_replace_header: {
    tags: [INDEX],
    values: { name: 'string', value: 'string' },
    example: 'pmx_replace_header :index 0 "Subject" "[SPAM] %%SUBJECT%%";',
    compile(given, compilation) {
      const [name, value] = compileField(given, compilation);
      const index = given.number(':index');
      return async (run) => {
        run.draft.headers.replace(name, await value(run), index);
        return name;
      };
    },
  },

  pmx_delete_header: {
    tags: [INDEX, ...MATCH_TAGS],
    values: { name: 'string', 'keys?': 'strings' },
    example: 'pmx_delete_header :contains "Received" "internal.example.com";',
    compile(given: Arguments, compilation) {
      const name = headerNameOf(given.string('name')!);
      const index = given.number(':index');
      const tag = MATCH_TAGS.map((group) => given.chosen(group)).find(Boolean);
      if (tag && !given.has('keys')) given.fail(given.positionOf(tag), `${tag} needs keys after the header's name.`);
      const matcher = given.has('keys') ? compileMatch(given, compilation) : undefined;
      return ({ draft, addresses }) => {
        const matches = (value: string): boolean => !matcher || matcher([value], addresses) !== undefined;
        draft.headers.delete(name, (value, position) => position === (index ?? position) && matches(value));
        return name;
      };
    },
  },
};
