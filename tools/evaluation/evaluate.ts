// Measures detection on mail that the data file under test never saw. Model-written mail is in no figure.
import { loadSamples } from '../training/samples.js';
import { printReport } from './report.js';
import { learnFromNothing, leaveSourcesOut, teachSites } from './trials.js';

const { samples, declared } = await loadSamples();
printReport(
  'modern-mail, each source left out of training and fitting in turn',
  await leaveSourcesOut(samples, declared),
);
printReport('modern-mail as two sites, each left out and then given 500 lessons', await teachSites(samples, declared));
printReport('SpamAssassin corpus with no data file: scan, then learn', await learnFromNothing());
