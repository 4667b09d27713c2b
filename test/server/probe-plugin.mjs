import { appendFileSync, existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { threadId } from 'node:worker_threads';

/** Does what a message's subject says, and shows what it has learned and which thread it is on. */
export default {
  name: 'probe',
  attributes: {
    'broken-file': { type: 'string', description: 'Compiling fails while this file exists.' },
    'record-file': { type: 'string', description: 'Gets the subject of each message scanned.' },
  },
  features: {
    THREAD: { weight: 0, description: 'The thread.' },
    LEARNED: { weight: 0, description: 'The label that was learned.' },
    ECHO: { weight: 1, description: 'The subject and envelope.' },
    GOOD: { weight: -30, description: 'Good mail.' },
  },
  compile({ attributes }) {
    if (attributes['broken-file'] && existsSync(attributes['broken-file'])) throw new Error('broken on purpose');
    const lessons = new Map();
    return {
      learner: {
        digest: ({ mail }) => Buffer.from(mail.subject),
        add: (id, label, digest) => lessons.set(id, { label, subject: Buffer.from(digest).toString() }),
        remove: (id) => lessons.delete(id),
      },
      scan({ mail: { subject, envelope }, hit }) {
        if (attributes['record-file']) appendFileSync(attributes['record-file'], `${subject}\n`);
        hit('THREAD', { evidence: String(threadId) });
        for (const lesson of lessons.values())
          if (lesson.subject === subject) hit('LEARNED', { evidence: lesson.label });
        if (subject.startsWith('echo')) hit('ECHO', { evidence: `${subject} ${Object.values(envelope).join('|')}` });
        if (subject === 'good') hit('GOOD');
        if (subject === 'fail') throw new Error('failed on purpose');
        if (subject === 'exit') process.exit(3);
        if (subject === 'spin') for (;;);
        if (subject === 'spin later')
          return sleep(10).then(() => {
            for (;;);
          });
        if (subject === 'throw later')
          return new Promise(() =>
            setTimeout(() => {
              throw new Error('thrown on purpose');
            }, 10),
          );
        if (subject === 'hang') return new Promise(() => {});
        if (subject.startsWith('wait')) return sleep(300);
        return undefined;
      },
    };
  },
};
