// Usage: node serve.js [SPEC]
import { createMilter } from 'pmx-engine/milter';
import { filter } from './filter.js';

const milter = createMilter(filter);
process.once('SIGTERM', () => milter.stop());
console.log(`Listening on ${await milter.listen(process.argv[2] ?? 'inet:8895@127.0.0.1')}`);
