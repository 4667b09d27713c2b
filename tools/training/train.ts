// Rebuilds the shipped data file, or writes one into the folder given. The same corpora give the same bytes.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { DATA_FILE_NAME, writeDataFile } from '../../src/engine/data-file.js';
import { DATA_DIRECTORY } from '../../src/index.js';
import { fitData } from './fit.js';
import { OutOfFold } from './out-of-fold.js';
import { loadSamples } from './samples.js';

const path = join(process.argv[2] ?? DATA_DIRECTORY, DATA_FILE_NAME);
const { samples, declared } = await loadSamples();
const folds = new OutOfFold(samples);
const data = fitData(folds, declared);
await writeDataFile(path, data);
console.log(`Trained on ${folds.trainingSet([]).length} messages and fitted ${data.weights.size} weights.`);
console.log(`Wrote ${path}: ${statSync(path).size} bytes.`);
