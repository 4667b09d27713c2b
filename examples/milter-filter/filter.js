import { defineFilter } from 'pmx-engine/milter';

const MAX_RECIPIENTS = 3;

/** Refuses mail without a subject, defers recipients beyond a limit, and stamps the rest with the client's address. */
export const filter = defineFilter({
  name: 'house-rules',
  actions: ['addHeader'],
  createPrivateData: () => ({ client: 'unknown', recipients: 0, hasSubject: false }),

  connect({ privateData }, client) {
    privateData.client = client.address ?? 'unknown';
  },

  // A connection can carry many messages, so each starts with a clean slate.
  envfrom({ privateData }) {
    privateData.recipients = 0;
    privateData.hasSubject = false;
  },

  envrcpt(context) {
    if (++context.privateData.recipients <= MAX_RECIPIENTS) return 'continue';
    context.setReply(452, '4.5.3', 'Too many recipients');
    return 'tempfail';
  },

  header({ privateData }, { name, value }) {
    if (name.toLowerCase() === 'subject' && value !== '') privateData.hasSubject = true;
  },

  eom(context) {
    if (!context.privateData.hasSubject) {
      context.setMultilineReply(550, '5.6.0', ['This message has no subject.', 'Add one and send it again.']);
      return 'reject';
    }
    context.addHeader('X-Client-Address', context.privateData.client);
    return 'accept';
  },
});
