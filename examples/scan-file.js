// Scans one message file and says why it got its verdict.
//
//   node examples/scan-file.js examples/mail/phishing-account.eml
import { Engine } from 'pmx-engine';

const file = process.argv[2] ?? new URL('mail/phishing-account.eml', import.meta.url);

const engine = await Engine.create();
try {
  const { isSpam, probability, features } = await engine.scan({ file });
  console.log(`${isSpam ? 'spam' : 'ham'}, with a spam probability of ${(probability * 100).toFixed(1)}%`);
  for (const { weight, name, description } of features) {
    console.log(`${weight.toFixed(2).padStart(8)}  ${name}: ${description}`);
  }
} finally {
  await engine.destroy();
}
