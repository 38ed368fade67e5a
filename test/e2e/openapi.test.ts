import { readFileSync } from 'node:fs';
import { CONSOLE_TYPES, consoleTypes } from '../support/console-types.js';
import { startService } from '../support/service.js';

let document, operations;
beforeAll(async () => {
  document = (await (await startService()).get('/openapi.json')).body;
  operations = Object.entries(document.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({ route: `${method} ${path}`, ...operation })),
  );
});

const operationAt = (route) => operations.find((operation) => operation.route === route);

it("is what the console's types were generated from (npm run console:types)", async () => {
  expect(readFileSync(CONSOLE_TYPES, 'utf8')).toBe(await consoleTypes(document));
});

it('gives each operation a plain name of its own, and asks no credentials of the open ones', () => {
  const names = operations.map(({ operationId }) => operationId);
  expect(names.filter((name) => !/^[a-z][A-Za-z]+$/.test(name))).toEqual([]);
  expect(new Set(names).size).toBe(names.length);
  expect(operations.filter(({ security }) => security.length === 0).map(({ route }) => route)).toEqual([
    'get /health/live',
    'get /health/ready',
    'post /v1/webhooks/{name}',
  ]);
});

it('has 64-bit ids and times, and no number or object left untyped', () => {
  const loose: string[] = [];
  const visit = (name, schema) => {
    const isWide = /^(id|at|after|lastModified)$|(Id|At)$/.test(name);
    if (schema.type === 'number' || (schema.type === 'integer' && isWide && schema.format !== 'int64'))
      loose.push(name);
    if (schema.type === 'object' && !(schema.properties ?? schema.additionalProperties ?? schema.allOf))
      loose.push(name);
    if (schema.items) visit(name, schema.items);
    for (const [key, member] of Object.entries(schema.properties ?? {})) visit(key, member);
  };
  for (const [name, schema] of Object.entries(document.components.schemas)) visit(name, schema);
  for (const { name, schema } of operations.flatMap(({ parameters }) => parameters)) visit(name, schema);
  expect(loose).toEqual([]);
});

it('describes the ETag, the conditions and the live feed', () => {
  const headersOf = (route) => operationAt(route).parameters.flatMap((it) => (it.in === 'header' ? [it.name] : []));
  expect(operationAt('get /v1/accounts/{id}').responses).toMatchObject({ 200: { headers: { ETag: {} } }, 304: {} });
  expect(headersOf('get /v1/accounts/{id}')).toContain('If-None-Match');
  expect(headersOf('patch /v1/accounts/{id}')).toEqual(expect.arrayContaining(['If-Match', 'Idempotency-Key']));
  expect(Object.keys(operationAt('get /v1/events').responses[200].content)).toContain('text/event-stream');
});

it('fills in no body with made-up text, no write with a reason, and names no parameter twice', () => {
  for (const { route, parameters, requestBody } of operations) {
    const name = requestBody?.content['application/json']?.schema.$ref?.split('/').at(-1);
    const { example, properties = {} } = document.components.schemas[name] ?? {};
    const madeUp = Object.entries(properties).filter(([, it]) => it.type === 'string' && !it.example && !it.readOnly);
    expect([route, example ? [] : madeUp]).toEqual([route, []]);
    expect([route, parameters.find((it) => it.name === 'reason')?.schema.example]).toEqual([route, undefined]);
    expect([route, new Set(parameters.map((it) => `${it.in} ${it.name}`)).size]).toEqual([route, parameters.length]);
  }
});
