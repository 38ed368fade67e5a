import { Injectable, type OnApplicationShutdown } from '@nestjs/common';
import { Settings } from '../config/settings.js';
import { messageOf } from '../errors.js';
import type { Call, FunctionAddress } from './call.js';
import { FunctionFailure } from './function-failure.js';
import { callUrl } from './http-function.js';
import { LambdaFunctions } from './lambda-function.js';
import { ModuleFunction } from './module-function.js';

@Injectable()
export class Functions implements OnApplicationShutdown {
  private readonly modules = new Map<string, ModuleFunction>();
  private readonly lambda = new LambdaFunctions();

  constructor(private readonly settings: Settings) {}

  /** Imports a module ahead of its first call, so that a broken one can stop the start. */
  async load({ kind, target }: FunctionAddress): Promise<void> {
    if (kind === 'module' && !this.modules.has(target)) await this.module(target).load();
  }

  /** Never throws: answers with the failure, if there was one. `cancel` ends the call before its timeout. */
  async call(address: FunctionAddress, call: Call, cancel?: AbortSignal): Promise<FunctionFailure | undefined> {
    const { kind, target } = address;
    // Not AbortSignal.any, which lets the garbage collector take the timeout before it has fired.
    const ending = new AbortController();
    const [{ signal }, end] = [ending, (): void => ending.abort()];
    const timeout = setTimeout(end, call.timeoutMs);
    cancel?.addEventListener('abort', end);
    try {
      if (kind === 'module') await this.module(target).call(call, cancel);
      else if (kind === 'http') await callUrl(address, call, this.settings.functionSecrets, signal);
      else await Promise.race([this.lambda.call(target, call, signal), rejectOn(signal)]);
      return undefined;
    } catch (error) {
      if (error instanceof FunctionFailure) return error;
      return signal.aborted ? FunctionFailure.timeout(call.timeoutMs) : new FunctionFailure(messageOf(error));
    } finally {
      clearTimeout(timeout);
    }
  }

  onApplicationShutdown(): void {
    for (const module of this.modules.values()) module.close();
    this.lambda.close();
  }

  private module(path: string): ModuleFunction {
    const module = this.modules.get(path) ?? new ModuleFunction(path);
    this.modules.set(path, module);
    return module;
  }
}

/** The AWS SDK does not heed its signal while it looks for credentials. */
function rejectOn(signal: AbortSignal): Promise<never> {
  return new Promise((_resolve, reject) => signal.addEventListener('abort', () => reject(new Error('Aborted'))));
}
