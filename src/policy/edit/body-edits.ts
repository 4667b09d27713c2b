import { createHash } from 'node:crypto';
import type { MimePart } from '../../message/types.js';
import { editedHeader, type Edits } from './apply.js';
import { type Banner, bannerTargets, withBanners } from './banner.js';
import { lineageOf, lineEndOf, type Splice, spliced } from './bytes.js';
import { type Content, textContent } from './content.js';
import { HeaderEdits } from './header-edits.js';

/** Fields that describe the old bytes of a body. */
const STALE_FIELDS = ['Content-Length', 'Content-MD5'];

/** What a script has asked to change in the body. */
export interface BodyEdits {
  /** The text that takes each part's place. */
  readonly notices: ReadonlyMap<MimePart, string>;
  readonly banners: readonly Banner[];
}

function isContentField(name: string): boolean {
  return name.toLowerCase().startsWith('content-');
}

function withoutContentFields(part: MimePart, fields: Content['fields']): Content['fields'] {
  const kept = Object.keys(fields).map((name) => name.toLowerCase());
  const old = [...part.headers].filter(({ name }) => isContentField(name) && !kept.includes(name.toLowerCase()));
  return { ...Object.fromEntries(old.map(({ name }) => [name, undefined])), ...fields };
}

function applyFields(headers: HeaderEdits, fields: Content['fields'], isMessage: boolean): void {
  for (const name of STALE_FIELDS) headers.delete(name);
  const entries = Object.entries(fields);
  if (isMessage && entries.length > 0 && headers.getAll('MIME-Version').length === 0)
    headers.add('MIME-Version', '1.0');
  for (const [name, value] of entries) {
    if (value === undefined) headers.delete(name);
    else headers.replace(name, value);
  }
}

function partBytes({ fields, body }: Content, lineEnd: string): Buffer {
  const lines = Object.entries(fields).map(([name, value]) => (value ? `${name}: ${value}${lineEnd}` : ''));
  return Buffer.concat([Buffer.from(lines.join('') + lineEnd), body]);
}

/** Rewrites one message. Only the parts that change are written anew. */
class Rewriting {
  readonly #root: MimePart;
  readonly #lineEnd: string;
  readonly #contents = new Map<MimePart, Content>();

  constructor(root: MimePart) {
    this.#root = root;
    this.#lineEnd = lineEndOf(root);
  }

  /** The new content of the root; undefined when nothing changes. */
  content({ notices, banners }: BodyEdits): Content | undefined {
    const root = this.#root;
    for (const [found, text] of notices) {
      // What lies inside an encoded container can only go with that container.
      const part = lineageOf(found).find(({ source }) => source === root.source) ?? root;
      const { fields, body } = textContent(text, part.parent, this.#lineEnd);
      this.#contents.set(part, { fields: withoutContentFields(part, fields), body });
    }
    const attached = this.#insertBanners(banners);
    if (this.#contents.size + attached.length === 0) return undefined;

    const isMixed = root.contentType === 'multipart/mixed' && root.children[0]?.source === root.source;
    const canJoin = isMixed && root.parameters.has('boundary') && !this.#contents.has(root);
    const splices = [...this.#replacements(), ...(canJoin ? attached.map((banner) => this.#joined(banner)) : [])];
    const content = this.#contents.get(root) ?? {
      fields: {},
      body: spliced(root.source, root.bodyStart, root.end, splices),
    };
    return canJoin || attached.length === 0 ? content : this.#wrapped(content, attached);
  }

  /** Puts banners into the text, and gives those that need a part of their own instead. */
  #insertBanners(banners: readonly Banner[]): Banner[] {
    const targets = bannerTargets(this.#root, (part) => this.#contents.has(part));
    if (targets.length === 0) return banners.filter(({ suits }) => suits(this.#root));
    const edited: [MimePart, Content][] = [];
    for (const part of targets) {
      const suitable = banners.filter(({ suits }) => suits(part));
      if (suitable.length === 0) continue;
      const content = withBanners(part, suitable, this.#lineEnd);
      if (content === undefined) return banners.filter(({ suits }) => targets.some(suits));
      edited.push([part, content]);
    }
    for (const [part, content] of edited) this.#contents.set(part, content);
    return [];
  }

  #replacements(): Splice[] {
    const outermost = [...this.#contents].filter(
      ([{ parent }]) => parent && !lineageOf(parent).some((above) => this.#contents.has(above)),
    );
    return outermost.map(([part, { fields, body }]) => {
      const headers = new HeaderEdits(part.headers);
      applyFields(headers, fields, part.parent!.contentType.startsWith('message/'));
      const header = editedHeader(part, headers.changes(), this.#lineEnd);
      return this.#before(part.end, part.start, [header, body]);
    });
  }

  /** A splice up to the end of a part. An empty part may lack the line break that the next boundary needs. */
  #before(end: number, start: number, pieces: Buffer[]): Splice {
    const gap = this.#root.source[end] === 0x2d ? this.#lineEnd : '';
    return { start, end, bytes: Buffer.concat([...pieces, Buffer.from(gap)]) };
  }

  /** A banner as one more part of a multipart/mixed root. */
  #joined({ text, isPrepended }: Banner): Splice {
    const { children, parameters } = this.#root;
    const part = partBytes(textContent(text, this.#root, this.#lineEnd), this.#lineEnd);
    const delimiter = Buffer.from(`${this.#lineEnd}--${parameters.get('boundary')}${this.#lineEnd}`);
    const { start } = children[0]!;
    const { end } = children.at(-1)!;
    return isPrepended
      ? { start, end: start, bytes: Buffer.concat([part, delimiter]) }
      : this.#before(end, end, [delimiter, part]);
  }

  /** A new multipart/mixed root, with the old content and the banners as its parts. */
  #wrapped(content: Content, banners: readonly Banner[]): Content {
    const root = this.#root;
    const lineEnd = this.#lineEnd;
    const ownFields = [...root.headers].filter(({ name }) => isContentField(name)).map(({ raw }) => raw);
    const isReplaced = this.#contents.has(root);
    const parts = [
      isReplaced ? partBytes(content, lineEnd) : Buffer.concat([...ownFields, Buffer.from(lineEnd), content.body]),
    ];
    for (const { text, isPrepended } of banners) {
      parts.splice(isPrepended ? 0 : parts.length, 0, partBytes(textContent(text, undefined, lineEnd), lineEnd));
    }
    // No text can hold its own digest, so this boundary is free.
    const digest = parts.reduce((hash, part) => hash.update(part), createHash('sha256')).digest('hex');
    const boundary = `pmx-${digest.slice(0, 32)}`;
    const body = Buffer.concat([
      ...parts.flatMap((part) => [Buffer.from(`--${boundary}${lineEnd}`), part, Buffer.from(lineEnd)]),
      Buffer.from(`--${boundary}--${lineEnd}`),
    ]);
    const is8bit = root.transferEncoding === '8bit' || root.transferEncoding === 'binary';
    const fields = {
      'Content-Type': `multipart/mixed; boundary="${boundary}"`,
      'Content-Transfer-Encoding': is8bit ? root.transferEncoding : undefined,
    };
    return { fields: withoutContentFields(root, fields), body };
  }
}

/** The header changes and the new body that edits come to. `root` must have been read in full. */
export function renderEdits(root: MimePart, headers: HeaderEdits, edits: BodyEdits): Edits {
  const content = new Rewriting(root).content(edits);
  if (content === undefined) return { headerChanges: headers.changes() };
  const edited = headers.clone();
  applyFields(edited, content.fields, true);
  // A small Buffer is a view of Node's shared pool, all of which would be copied to another thread.
  return { headerChanges: edited.changes(), body: new Uint8Array(content.body) };
}
