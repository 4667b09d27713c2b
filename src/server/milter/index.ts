export { createScanMilter } from './scan-milter.js';
export type { MilterRecord, ScanMilterOptions } from './types.js';
