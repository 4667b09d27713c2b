import type { HeaderList, MimePart } from '../message/types.js';
import type { Banner } from './edit/banner.js';
import type { BodyEdits } from './edit/body-edits.js';
import { HeaderEdits } from './edit/header-edits.js';

/** The message and its envelope as the script has changed them so far. */
export class Draft implements BodyEdits {
  headers: HeaderEdits;
  notices = new Map<MimePart, string>();
  banners: Banner[] = [];
  addedRecipients: string[] = [];
  sender: string | undefined;
  readonly #original: HeaderList;

  constructor(headers: HeaderList) {
    this.#original = headers;
    this.headers = new HeaderEdits(headers);
  }

  /** Whether the body has to be written anew. */
  get changesBody(): boolean {
    return this.notices.size + this.banners.length > 0;
  }

  /** A copy that later actions do not reach. */
  clone(): Draft {
    return Object.assign(new Draft(this.#original), {
      headers: this.headers.clone(),
      notices: new Map(this.notices),
      banners: [...this.banners],
      addedRecipients: [...this.addedRecipients],
      sender: this.sender,
    });
  }
}
