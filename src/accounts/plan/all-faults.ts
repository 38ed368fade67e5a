import { isObject } from '../../text/values.js';
import { FileFault, type Path } from './entry.js';
import { WorkflowPlan } from './workflow-plan.js';

/**
 * Reports each fault, takes what has it out of `content`, and reads again. What is wrong only because of such a removal,
 * as a timer for the status of a faulty command, is taken out without a word.
 */
export function despiteFaults(
  content: unknown,
  read: () => WorkflowPlan,
  report: (fault: FileFault) => void,
): WorkflowPlan {
  const removed: string[] = [];
  const lostNames: string[] = [];
  for (;;) {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof FileFault)) throw error;
      const path = [...error.path];
      const entryAt = (steps: Path): unknown =>
        steps.reduce<unknown>((value, step) => (Object(value) as Record<string, unknown>)[step], content);
      while (path.length > 0 && entryAt(path) === undefined) path.pop();
      const [key, holder, value] = [path.at(-1), entryAt(path.slice(0, -1)), entryAt(path)];
      if (key === undefined) throw error;

      const place = `${path.join('.')}.`;
      const subject = (error.message.split(';')[0] ?? '').replaceAll('_', '').toLowerCase();
      if (!removed.some((earlier) => earlier.startsWith(place)) && !lostNames.some((name) => subject.includes(name)))
        report(error);
      removed.push(place);
      lostNames.push(...namesDefinedBy(path, value).map((name) => name.replaceAll('_', '').toLowerCase()));
      if (Array.isArray(holder)) holder.splice(Number(key), 1);
      else Reflect.deleteProperty(holder as object, key);
    }
  }
}

/** The command, status, event and reminders' actions that others may refer to. */
function namesDefinedBy(path: Path, value: unknown): string[] {
  const members: unknown[] = isObject(value) ? [value.to, value.event, value.action] : [];
  const reminders = [Array.isArray(value) ? value : isObject(value) ? value.remind : []].flat();
  return [
    path.at(-2) === 'commands' && `"${path.at(-1)}"`,
    ...members,
    ...reminders.map((each) => isObject(each) && each.action),
  ].filter((name) => typeof name === 'string' && name !== '') as string[];
}
