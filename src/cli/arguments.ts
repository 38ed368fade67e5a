import { parseArgs, type ParseArgsConfig } from 'node:util';
import { messageOf, StartupError } from '../errors.js';

type Parsed<Options extends ParseArgsConfig['options']> = ReturnType<
  typeof parseArgs<{ options: Options; allowPositionals: true }>
>;

/** A command's options, and up to `most` other arguments. */
export function readArguments<const Options extends ParseArgsConfig['options']>(
  args: string[],
  options: Options,
  most = 0,
): { values: Parsed<Options>['values']; rest: string[] } {
  try {
    const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
    if (positionals.length > most) throw new Error(`Unknown argument "${positionals[most]}"`);
    return { values, rest: positionals };
  } catch (error) {
    throw new StartupError(`${messageOf(error).split(/\.\s/)[0]}. See --help.`);
  }
}

export function oneOf<const Choice extends string>(
  flag: string,
  value: string | undefined,
  choices: Choice[],
): Choice | undefined {
  const choice = choices.find((candidate) => candidate === value?.toLowerCase());
  if (value !== undefined && !choice) throw new StartupError(`${flag} must be ${choices.join(' or ')}.`);
  return choice;
}
