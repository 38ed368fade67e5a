import type { Socket } from 'node:net';
import { checkServerIdentity, type PeerCertificate } from 'node:tls';
import type { Agent } from 'node:http';
import { HttpProxyAgent } from 'http-proxy-agent';
import { HttpsProxyAgent } from 'https-proxy-agent';
import { addressMatcher, isAddressOrRange, isLoopback } from '../config/network.js';

import { StartupError } from '../errors.js';

/** For a target that is an address, Node would check the certificate against the name of the proxy. */
class TunnelAgent extends HttpsProxyAgent<string> {
  override connect(...[request, options]: Parameters<HttpsProxyAgent<string>['connect']>): Promise<Socket> {
    const check = (_name: string, certificate: PeerCertificate): Error | undefined =>
      checkServerIdentity(options.host ?? '', certificate);
    return super.connect(request, Object.assign({}, options, { checkServerIdentity: check }));
  }
}

const agents = new Map<string, Agent>();

function variable(name: string): string | undefined {
  return [process.env[name], process.env[name.toUpperCase()]].find((value) => value?.trim())?.trim();
}

function proxyIn(name: string): string | undefined {
  const given = variable(name);
  return !given || given.includes('://') ? given : `http://${given}`;
}

/** Otherwise the first sign of a typing error would be that every function fails. */
export function checkProxies(): void {
  for (const name of ['http_proxy', 'https_proxy']) {
    const proxy = proxyIn(name);
    if (proxy && !URL.canParse(proxy))
      throw new StartupError(`${name.toUpperCase()} must be a URL, such as http://proxy.example.com:3128.`);
  }
}

/** As curl reads NO_PROXY: a name covers its subdomains, and an address may be a range. */
function isExempt({ hostname, port, protocol }: URL): boolean {
  const host = hostname.replace(/^\[|\]$/g, '');
  const withPort = `${host}:${port || (protocol === 'https:' ? 443 : 80)}`;
  return (
    variable('no_proxy')
      ?.toLowerCase()
      .split(/[\s,]+/) ?? []
  ).some((entry) => {
    if (isAddressOrRange(entry)) return addressMatcher([entry])(host);
    const name = entry.replace(/^\*?\./, '');
    return entry === '*' || [host, withPort].some((candidate) => candidate === name || candidate.endsWith(`.${name}`));
  });
}

/** The agent for HTTP_PROXY or HTTPS_PROXY, or nothing where the request goes direct. */
export function proxyAgentFor(url: URL, keepAlive = true): Agent | undefined {
  const isSecure = url.protocol === 'https:';
  const proxy = proxyIn(isSecure ? 'https_proxy' : 'http_proxy');
  if (!proxy || isLoopback(url.hostname) || isExempt(url)) return undefined;
  const key = `${isSecure} ${keepAlive} ${proxy}`;
  const agent =
    agents.get(key) ?? (isSecure ? new TunnelAgent(proxy, { keepAlive }) : new HttpProxyAgent(proxy, { keepAlive }));
  agents.set(key, agent);
  return agent;
}
