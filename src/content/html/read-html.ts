import type * as HtmlParser from 'htmlparser2';
import { lazyLibrary } from '../../support/lazy.js';
import type { Link, Markup } from '../types.js';
import { Attributes, Page } from './page.js';

const htmlParser = lazyLibrary<typeof HtmlParser>('htmlparser2');

const ATTRIBUTE_NAMES: ReadonlyMap<string, keyof Attributes> = new Map(
  Object.keys(new Attributes()).map((name) => [name, name as keyof Attributes]),
);

/** What a reader gets from one HTML document. */
export interface HtmlContent {
  /** The visible text, with a line for each block and an empty line around each paragraph. */
  readonly text: string;
  /** The links that tags hold, in order. */
  readonly links: Link[];
  readonly markup: Markup;
}

/** Turns the tokenizer's offsets into tags and text for a page. */
class TokenListener implements HtmlParser.TokenizerCallbacks {
  private tagName = '';
  private attributes = new Attributes();
  private attributeName: keyof Attributes | undefined;
  private attributeValue = '';

  constructor(
    private readonly html: string,
    private readonly page: Page,
  ) {}

  onopentagname(start: number, end: number): void {
    this.tagName = this.html.slice(start, end).toLowerCase();
    this.attributes = new Attributes();
  }

  onattribname(start: number, end: number): void {
    this.attributeName = ATTRIBUTE_NAMES.get(this.html.slice(start, end).toLowerCase());
    this.attributeValue = '';
  }

  onattribdata(start: number, end: number): void {
    if (this.attributeName !== undefined) this.attributeValue += this.html.slice(start, end);
  }

  onattribentity(codePoint: number): void {
    if (this.attributeName !== undefined) this.attributeValue += String.fromCodePoint(codePoint);
  }

  onattribend(): void {
    // Of a repeated attribute, browsers take the first.
    if (this.attributeName !== undefined) this.attributes[this.attributeName] ??= this.attributeValue;
  }

  onopentagend(): void {
    this.page.openTag(this.tagName, this.attributes);
  }

  onselfclosingtag(): void {
    this.page.openTag(this.tagName, this.attributes);
    this.page.closeTag(this.tagName);
  }

  onclosetag(start: number, end: number): void {
    this.page.closeTag(this.html.slice(start, end).toLowerCase());
  }

  ontext(start: number, end: number): void {
    this.page.addText(this.html, start, end);
  }

  ontextentity(codePoint: number): void {
    const text = String.fromCodePoint(codePoint);
    this.page.addText(text, 0, text.length);
  }

  oncomment(): void {
    this.page.visible.interrupt();
  }

  oncdata(): void {}
  ondeclaration(): void {}
  onprocessinginstruction(): void {}
  onend(): void {}
}

/** Reads HTML in one pass, in linear time. Nothing is loaded or run, and broken markup never throws. */
export function readHtml(html: string): HtmlContent {
  const page = new Page();
  const tokenizer = new (htmlParser().Tokenizer)({ decodeEntities: true }, new TokenListener(html, page));
  tokenizer.write(html);
  tokenizer.end();
  const markup = page.finish();
  return { text: page.visible.text, links: page.links, markup };
}
