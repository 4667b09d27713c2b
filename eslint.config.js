import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** A folder imports only from those before it. */
const layers = ['support', 'message', 'content', 'store', 'engine', 'plugins', 'policy', 'milter', 'server', 'cli'];

function forbiddenImports(layer) {
  const later = layers.slice(layers.indexOf(layer) + 1);
  const banned = layer === 'milter' ? [...later, 'store', 'engine', 'plugins', 'policy'] : later;
  const patterns = [{ regex: `^(\\.\\./)+(${banned.join('|')})/`, message: `${layer}/ may not import that folder.` }];
  if (layer === 'plugins') {
    patterns.push({
      regex: '^(\\.\\./)+engine/(?!plugin\\.js$)',
      message: 'Plug-ins see the engine through the public contract, engine/plugin.js, only.',
    });
  }
  return { files: [`src/${layer}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
}

export default defineConfig(
  { ignores: ['dist', 'build'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['src/**/*.ts', 'tools/**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      // An async function turns a throw into a rejection, which callers rely on.
      '@typescript-eslint/require-await': 'off',
    },
  },
  {
    rules: {
      eqeqeq: 'error',
      // Mail is full of control characters, and we look for them on purpose.
      'no-control-regex': 'off',
    },
  },
  { files: ['test/**'], rules: { '@typescript-eslint/no-explicit-any': 'off' } },
  layers.slice(0, -1).map(forbiddenImports),
);
