// A plug-in that notices mail from outside about changed bank details.
//
//   pmx explain --plugin examples/plugin/bank-details.js examples/mail/phishing-invoice.eml
import { definePlugin } from 'pmx-engine';

export default definePlugin({
  name: 'bank-details',
  description: 'Requests to pay into another account.',
  needs: 'body',
  attributes: {
    phrases: {
      type: 'string',
      multiple: true,
      default: ['new bank details', 'updated bank account'],
      description: 'Phrases that announce another account.',
    },
    'own-domain': { type: 'string', description: 'Mail from this domain is left alone.' },
  },
  features: {
    BANK_DETAILS_CHANGED: { weight: 2, description: 'Asks for payment into another account' },
  },
  // This runs once per compilation, and the function that it returns once per message.
  compile({ attributes }) {
    const phrases = attributes.phrases.map((phrase) => phrase.toLowerCase());
    const ownDomain = attributes['own-domain'];
    return ({ mail, hit }) => {
      if (ownDomain !== undefined && mail.from?.domain === ownDomain) return;
      const text = mail.text.toLowerCase();
      const found = phrases.find((phrase) => text.includes(phrase));
      if (found) hit('BANK_DETAILS_CHANGED', { evidence: `"${found}"` });
    };
  },
});
