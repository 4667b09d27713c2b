/**
 * The anti-spam engine: scan mail, teach it, and extend it with plug-ins.
 *
 * @module pmx-engine
 */
import { registerBuiltInPlugins } from './engine/plugin-sources.js';
import { attachments } from './plugins/attachments/index.js';
import { auth } from './plugins/auth/index.js';
import { classifier } from './plugins/classifier/index.js';
import { heuristics } from './plugins/heuristics/index.js';
import { identity } from './plugins/identity/index.js';
import { links } from './plugins/links/index.js';
import { lists } from './plugins/lists/index.js';
import { net } from './plugins/net/index.js';
import { rules } from './plugins/rules/index.js';
import { signatures } from './plugins/signatures/index.js';

registerBuiltInPlugins([identity, links, heuristics, attachments, net, auth, lists, classifier, signatures, rules]);

export { Engine } from './engine/engine.js';
export { definePlugin } from './engine/plugin.js';
export { PmxError } from './support/errors.js';
export { DATA_DIRECTORY } from './support/package.js';

export type * from './content/inspection/types.js';
export type { Clock, RecordType, Resolver } from './content/network/types.js';
export type * from './content/types.js';
export type * from './engine/plugin.js';
export type * from './engine/types.js';
export type { Message } from './message/message.js';
export type { MessageReader } from './message/reader.js';
export type {
  Defect,
  Envelope,
  Header,
  HeaderList,
  LimitName,
  MessageInput,
  MessageLimits,
  MimePart,
  Needs,
} from './message/types.js';
export type { Hash, Label, LearnOutcome, Table, Weights } from './store/types.js';
export type { PmxErrorCode } from './support/errors.js';
export type { LogCallback, LogLevel } from './support/log.js';
