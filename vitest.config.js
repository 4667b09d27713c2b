import { defineConfig } from 'vitest/config';

const ownSuites = ['corpus', 'interop', 'package'];
const timeouts = { testTimeout: 120_000, hookTimeout: 120_000 };

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          name: 'unit',
          include: ['test/**/*.test.ts'],
          exclude: ownSuites.map((name) => `test/${name}/**`),
          ...timeouts,
        },
      },
      ...ownSuites.map((name) => ({ test: { name, include: [`test/${name}/**/*.test.ts`], ...timeouts } })),
    ],
  },
});
