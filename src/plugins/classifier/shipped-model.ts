import { PmxError } from '../../support/errors.js';
import type { Standing } from './wording.js';

// Layout: version, bits, two spare bytes, scale as float32, and three tables with a byte per bucket.
const VERSION = 1;
const SCALE_AT = 4;
const TABLES_AT = 8;

/** Short texts are divided as if they had this many more tokens, so that a few words cannot score like a page. */
export const LENGTH_PRIOR = 30;

/**
 * Two linear models over hashed tokens, which hold numbers only and no vocabulary. Phishing copies real notices, so a
 * notice's wording means nothing to the `general` one, and speaks for spam to the one for `doubtful` senders.
 */
export class ShippedModel {
  readonly mask: number;

  /** `commonness` is, from 0 to 255, how usual each bucket's tokens are in good mail. */
  constructor(
    private readonly general: Int8Array,
    private readonly doubtful: Int8Array,
    private readonly scale: number,
    readonly commonness: Uint8Array,
  ) {
    this.mask = (general.length - 1) | 0;
  }

  /** Reads the classifier's section of the data file, without copying it. */
  static decode(section: Uint8Array): ShippedModel {
    if (section[0]! > VERSION) {
      throw new PmxError('PMX_ERR_VERSION', `The model has format version ${section[0]}. Upgrade pmx-engine.`);
    }
    const buckets = 2 ** section[1]!;
    if (section.length !== TABLES_AT + 3 * buckets) throw new PmxError('PMX_ERR_DATA', 'The model has the wrong size.');
    const { buffer, byteOffset } = section;
    const scale = new DataView(buffer, byteOffset).getFloat32(SCALE_AT, true);
    const tables = byteOffset + TABLES_AT;
    const table = (index: number): Int8Array => new Int8Array(buffer, tables + index * buckets, buckets);
    return new ShippedModel(table(0), table(1), scale, new Uint8Array(buffer, tables + 2 * buckets, buckets));
  }

  /** The classifier's section of the data file. */
  encode(): Uint8Array {
    const head = Buffer.from([VERSION, Math.log2(this.general.length), 0, 0, 0, 0, 0, 0]);
    head.writeFloatLE(this.scale, SCALE_AT);
    return Buffer.concat([head, new Uint8Array(this.general), new Uint8Array(this.doubtful), this.commonness]);
  }

  /** The weights for a sender of that standing, by bucket. */
  weightsFor(standing: Standing): Int8Array {
    return standing === 'doubtful' ? this.doubtful : this.general;
  }

  /** The log-odds that distinct `tokens` are the wording of spam. */
  score(tokens: Int32Array, standing: Standing): number {
    const { mask } = this;
    const weights = this.weightsFor(standing);
    let sum = 0;
    for (let index = tokens.length | 0; index-- > 0;) sum = (sum + weights[tokens[index]! & mask]!) | 0;
    return (sum * this.scale) / Math.sqrt(tokens.length + LENGTH_PRIOR);
  }
}
