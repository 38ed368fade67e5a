import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import ts from 'typescript-eslint';

// Tests, the benchmark and the example carry no annotations, so JSON is `any` there.
const ABOUT_ANY = ['argument', 'assignment', 'call', 'member-access', 'return'].map((kind) => `no-unsafe-${kind}`);

export default defineConfig(
  { ignores: ['dist', '.data', '**/.serverless'] },
  js.configs.recommended,
  ts.configs.recommendedTypeChecked,
  {
    languageOptions: {
      parserOptions: { project: ['tsconfig.json', 'src/console/tsconfig.json', 'test/tsconfig.json'] },
    },
  },
  {
    files: ['src/**', 'migrations/**'],
    extends: [ts.configs.strictTypeChecked],
    rules: {
      'no-duplicate-imports': 'error',
      '@typescript-eslint/no-import-type-side-effects': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      // DTOs and resources are classes only so that decorators can describe them; their values are plain data.
      '@typescript-eslint/no-unsafe-class-instance-assignment': 'off',
      '@typescript-eslint/no-misused-spread': ['error', { allow: ['EventMessage', 'EventResource', 'LifecycleRules'] }],
      '@typescript-eslint/no-confusing-void-expression': 'off',
      '@typescript-eslint/no-extraneous-class': ['error', { allowWithDecorator: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true, allowNullish: true }],
    },
  },
  {
    files: ['src/accounts/**'],
    ignores: ['**/*.store.ts'],
    rules: {
      'no-restricted-syntax': [
        'error',
        ...['Literal[value=', 'TemplateElement[value.raw='].map((node) => ({
          selector: `${node}/\\b(SELECT|INSERT INTO|DELETE FROM|UPDATE \\w+ SET)\\b/]`,
          message: 'SQL belongs in a *.store.ts or a .sql file.',
        })),
      ],
    },
  },
  {
    ignores: ['src/**', 'migrations/**'],
    rules: {
      ...Object.fromEntries(ABOUT_ANY.map((rule) => [`@typescript-eslint/${rule}`, 'off'])),
      // It knows none of Node's or jest's globals.
      'no-undef': 'off',
    },
  },
);
