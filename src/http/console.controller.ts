import { readFile } from 'node:fs/promises';
import { Controller, Get, NotFoundException, Param } from '@nestjs/common';
import { ApiExcludeController } from '@nestjs/swagger';
import { Requires } from '../auth/requires.js';
import { Exchange, Http } from './exchange.js';
import { pathOf } from './problem.js';

const TYPES = new Map([
  ['index.html', 'text/html'],
  ['main.js', 'text/javascript'],
  ['style.css', 'text/css'],
  ['icon.svg', 'image/svg+xml'],
]);

const POLICY = [
  ...['default-src', 'base-uri', 'form-action', 'frame-ancestors'].map((directive) => `${directive} 'none'`),
  ...['script-src', 'style-src', 'img-src', 'connect-src'].map((directive) => `${directive} 'self'`),
].join('; ');

/** Serves the bundle that the build makes of `src/console`. Its addresses are relative, so it works under a path prefix. */
@ApiExcludeController()
@Controller()
export class ConsoleController {
  @Get()
  @Requires('nothing')
  home(@Http() http: Exchange): void {
    http.reply.status(302).header('location', `${http.base}/${http.accepts('text/html') ? 'console' : 'v1'}`);
  }

  @Get('console')
  @Requires('nothing')
  async page(@Http() http: Exchange): Promise<Buffer | undefined> {
    if (!pathOf(http.request.url).endsWith('/')) return this.file('index.html', http);
    http.reply.status(302).header('location', '../console');
    return undefined;
  }

  @Get('console/:name')
  @Requires('nothing')
  async file(@Param('name') name: string, @Http() { reply }: Exchange): Promise<Buffer> {
    const type = TYPES.get(name);
    if (!type) throw new NotFoundException();
    const content = await readFile(new URL(`../../console/${name}`, import.meta.url));
    reply.type(`${type}; charset=utf-8`).headers({ 'content-security-policy': POLICY, 'cache-control': 'no-cache' });
    return content;
  }
}
