import { ApiProperty } from '@nestjs/swagger';

export type Links = Record<string, { href: string; templated?: true } | undefined>;

/** Documents `_links`, given an example path for each relation. */
export function ApiLinks(paths: Record<string, string>): PropertyDecorator {
  return ApiProperty({
    type: 'object',
    additionalProperties: {
      type: 'object',
      required: ['href'],
      properties: { href: { type: 'string' }, templated: { type: 'boolean' } },
    },
    example: Object.fromEntries(
      Object.entries(paths).map(([relation, path]) => [relation, { href: `http://localhost:8080${path}` }]),
    ),
  });
}

export function accountUrl(base: string, id: number): string {
  return `${base}/v1/accounts/${id}`;
}

export function withQuery(url: string, parameters: object): string {
  const given = Object.entries(parameters).filter(([, value]) => value !== undefined);
  const query = new URLSearchParams(given.map(([name, value]): [string, string] => [name, String(value)]));
  return given.length > 0 ? `${url}?${query.toString()}` : url;
}
