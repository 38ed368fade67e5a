import { dirname } from 'node:path';
import { type Document, isMap, isNode, isScalar, isSeq, parseDocument, visit } from 'yaml';
import { messageOf, StartupError } from '../../errors.js';
import { log } from '../../monitoring/log.js';
import { readTextFile } from '../../text/decode.js';
import { Lifecycle } from '../domain/lifecycle.js';
import { despiteFaults } from './all-faults.js';
import { Entry, FileFault, type Path } from './entry.js';
import type { Surroundings } from './read-function.js';
import { readPlan } from './read-plan.js';
import { WorkflowPlan } from './workflow-plan.js';

const QUOTED = /"(?:[^"\\]|\\.)*"|'[^']*'/g;

export interface Reading {
  /** Allows `archive` from every status. */
  scim?: boolean;
  onUnset?: Surroundings['onUnset'];
  /** With it, the reading goes on after a fault, without the entry that has it. */
  onFault?: (message: string) => void;
}

/** Reads the JSON or YAML file. Any fault stops the start, naming the file, the key, the cause and the line. */
export function readWorkflowFile(file: string | undefined, { scim, onUnset, onFault }: Reading = {}): WorkflowPlan {
  const adjust = (lifecycle: Lifecycle): Lifecycle => (scim ? lifecycle.withArchiveFromAnywhere() : lifecycle);
  if (!file) return new WorkflowPlan({ lifecycle: adjust(new Lifecycle()) });
  const text = textOf(file);
  const document = parseDocument(text, { logLevel: 'error', merge: true });
  const lineOf = (path: Path): number => text.slice(0, offsetOf(document, path)).split('\n').length;
  const explain = (error: unknown): string => {
    const line = error instanceof FileFault ? lineOf(error.path) : undefined;
    // The parser goes on to quote the line, which may hold a secret.
    const [fault = ''] = messageOf(error).split(/:?\n/);
    return `WORKFLOW_FILE ${file}: ${hiddenCause(file, text, line) ?? (line ? `${fault}, at line ${line}` : fault)}.`;
  };
  try {
    refuseSlips(document, text);
    if (document.errors[0]) throw document.errors[0];
    const content: unknown = document.toJS();
    if (content === null)
      log.warn(`WORKFLOW_FILE ${file} is empty, so everything keeps its default. Write {} if that is meant`);
    const surroundings = { folder: dirname(file), variables: process.env, onUnset };
    const read = (): WorkflowPlan => readPlan(new Entry(content), { path: file, lineOf }, surroundings, adjust);
    return onFault ? despiteFaults(content, read, (fault) => onFault(explain(fault))) : read();
  } catch (error) {
    throw new StartupError(explain(error));
  }
}

/** What the parser would pass over, or refuse in words that only its own users know. */
function refuseSlips(document: Document, text: string): void {
  const refuse = (cause: string, offset = 0): never => {
    throw new Error(`${cause}, at line ${text.slice(0, offset).split('\n').length}`);
  };
  const fence = text.search(/^```/m);
  if (fence >= 0) refuse('the ``` belongs to the page that this was copied from; remove it', fence);
  const second = document.errors.find(({ code }) => code === 'MULTIPLE_DOCS');
  if (second) refuse('a --- starts a second document, and the file may have only one; remove it', second.pos[0]);
  const tag = document.warnings.find(({ code }) => code === 'TAG_RESOLVE_FAILED');
  if (tag)
    refuse('a word that starts with ! is a tag, and none is known here; for a variable, write ${NAME}', tag.pos[0]);
  visit(document, {
    Alias: (_key, alias, path) => {
      if (path.some((outer) => outer === alias.resolve(document)))
        refuse(`*${alias.source} stands inside the value that it repeats`, alias.range?.[0]);
    },
  });
}

function textOf(file: string): string {
  try {
    return readTextFile(file);
  } catch (error) {
    throw new StartupError(`WORKFLOW_FILE ${messageOf(error)}`);
  }
}

/** Where the key at the end of `path` stands, or else the nearest one on the way to it. */
function offsetOf(document: Document, path: Path): number {
  let node: unknown = document.contents;
  let offset = isNode(node) ? node.range?.[0] : 0;
  for (const step of path) {
    const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && String(key.value) === step) : undefined;
    node = isSeq(node) ? node.items[Number(step)] : pair?.value;
    const place = pair?.key ?? node;
    if (isNode(place)) offset = place.range?.[0];
  }
  return offset ?? 0;
}

/** YAML takes these for part of a key or value, and the fault that follows from it would mislead. */
function hiddenCause(file: string, text: string, faultLine?: number): string | undefined {
  for (const [index, line] of text.split('\n').entries()) {
    const bare = line.replace(QUOTED, '""').replace(/(^|\s)#.*/, '');
    const isSuspect =
      faultLine === undefined || faultLine === index + 1 || /(^ *|[:,{[-])[\u00a0\u2007\u202f]/.test(bare);
    if (isSuspect && /[\u00a0\u2007\u202f]/.test(bare)) {
      return `a no-break space stands where a plain space must, as after copying from a web page, at line ${index + 1}`;
    }
    if (/\.jsonc?$/i.test(file) && /(^|[^:])\/[/*]/.test(bare)) {
      return `JSON cannot hold a comment; remove it, or write YAML, at line ${index + 1}`;
    }
  }
  return undefined;
}
