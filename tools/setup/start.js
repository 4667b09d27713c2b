// `npm start [-- PATH...]`: installs and builds if need be, then scans that mail or the samples.
import './build.js';
import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';

const MAIN = new URL('../../dist/cli/main.js', import.meta.url);
const SAMPLES = fileURLToPath(new URL('../../examples/mail', import.meta.url));

// npm runs scripts in the package's folder, but the user's paths start where the user stood.
process.chdir(process.env.INIT_CWD ?? process.cwd());
const given = process.argv.slice(2);
if (given.every((argument) => argument.startsWith('--'))) {
  console.error('Scanning the sample mail. To scan your own: npm start -- PATH\n');
  given.push(relative(process.cwd(), SAMPLES) || '.');
}
process.argv.splice(1, Infinity, fileURLToPath(MAIN), 'scan', ...given);
await import(MAIN.href);
