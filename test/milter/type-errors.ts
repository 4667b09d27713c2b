// Compiled by example.test.ts, and never run.
import { createMilter } from '../../src/milter/filter/milter.js';

createMilter({
  actions: ['addHeader'],
  createPrivateData: () => ({ count: 0 }),
  connect(context) {
    // @ts-expect-error No reply from connect.
    context.setReply(550);
  },
  // @ts-expect-error A connection cannot be discarded.
  helo: () => 'discard',
  eoh(context) {
    // @ts-expect-error No changes before the end of the message.
    context.addHeader('X-A', 'b');
  },
  async eom(context) {
    context.addHeader('X-Count', context.privateData.count.toFixed());
    // @ts-expect-error Private data has its type.
    context.privateData.count = 'many';
    // @ts-expect-error The action was not declared.
    context.replaceBody('');
    if (context.privateData.count > 1) return 'reject';
  },
});

createMilter({
  // @ts-expect-error Without actions there are no changes.
  eom: (context) => context.addHeader('X-A', 'b'),
});
