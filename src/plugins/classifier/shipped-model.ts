import { PmxError } from '../../support/errors.js';

// Layout: version, bits, two spare bytes, scale as float32, a signed weight per bucket, a commonness per bucket.
const VERSION = 1;
const SCALE_AT = 4;
const TABLES_AT = 8;

/** Short texts are divided as if they had this many more tokens, so that a few words cannot score like a page. */
export const LENGTH_PRIOR = 30;

/** A linear model over hashed tokens. It holds numbers only, and no vocabulary. */
export class ShippedModel {
  readonly mask: number;

  /** `commonness` is, from 0 to 255, how usual each bucket's tokens are in good mail. */
  constructor(
    readonly weights: Int8Array,
    readonly scale: number,
    readonly commonness: Uint8Array,
  ) {
    this.mask = weights.length - 1;
  }

  /** Reads the classifier's section of the data file, without copying it. */
  static decode(section: Uint8Array): ShippedModel {
    if (section[0]! > VERSION) {
      throw new PmxError('PMX_ERR_VERSION', `The model has format version ${section[0]}. Upgrade pmx-engine.`);
    }
    const buckets = 2 ** section[1]!;
    if (section.length !== TABLES_AT + 2 * buckets) throw new PmxError('PMX_ERR_DATA', 'The model has the wrong size.');
    const { buffer, byteOffset } = section;
    const scale = new DataView(buffer, byteOffset).getFloat32(SCALE_AT, true);
    const tables = byteOffset + TABLES_AT;
    return new ShippedModel(
      new Int8Array(buffer, tables, buckets),
      scale,
      new Uint8Array(buffer, tables + buckets, buckets),
    );
  }

  /** The classifier's section of the data file. */
  encode(): Uint8Array {
    const head = Buffer.from([VERSION, Math.log2(this.weights.length), 0, 0, 0, 0, 0, 0]);
    head.writeFloatLE(this.scale, SCALE_AT);
    return Buffer.concat([head, new Uint8Array(this.weights), this.commonness]);
  }

  /** The log-odds that distinct `tokens` are the wording of spam. */
  score(tokens: Int32Array): number {
    const { weights, mask } = this;
    let sum = 0;
    for (let index = 0; index < tokens.length; index++) sum += weights[tokens[index]! & mask]!;
    return (sum * this.scale) / Math.sqrt(tokens.length + LENGTH_PRIOR);
  }
}
