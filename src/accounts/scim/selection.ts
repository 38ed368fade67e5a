import { isObject } from '../../text/values.js';
import { CORE, ENTERPRISE, resolve, USER } from './attributes.js';
import { memberOf, type Values } from './values.js';

/** Applies `attributes` and `excludedAttributes`, from a query or a search's body. `id` and `schemas` always stay. */
export function selector(parameters: unknown, root = USER): (user: Values) => Values {
  const [wanted, unwanted] = ['attributes', 'excludedAttributes'].map((name) => {
    const names = [memberOf(parameters, name)]
      .flat()
      .flatMap((text) => (typeof text === 'string' ? (text.match(/[^\s,]+/g) ?? []) : []));
    return names.length > 0
      ? [
          ...new Set(
            names.map(
              (path) =>
                resolve(path, root)
                  ?.map((step) => step.name)
                  .join(' ') ?? '',
            ),
          ),
        ].map((path) => path.split(' '))
      : undefined;
  });
  if (!wanted && !unwanted) return (user) => user;
  return (user) => {
    const picked = wanted ? select(user, wanted, true) : user;
    const rest = (unwanted ? select(picked, unwanted, false) : picked) as Values | undefined;
    return {
      ...rest,
      schemas: root !== USER ? user.schemas : rest?.[ENTERPRISE] ? [CORE, ENTERPRISE] : [CORE],
      id: user.id,
    };
  };
}

function select(value: unknown, paths: string[][], keeps: boolean): unknown {
  if (paths.some((path) => path.length === 0)) return keeps ? value : undefined;
  if (paths.length === 0) return keeps ? undefined : value;
  if (Array.isArray(value)) {
    const elements = value.map((element) => select(element, paths, keeps)).filter((element) => element !== undefined);
    return elements.length > 0 ? elements : undefined;
  }
  const below = (name: string): string[][] => paths.filter(([first]) => first === name).map((path) => path.slice(1));
  const members = Object.entries(isObject(value) ? value : {}).map(
    ([name, member]) => [name, select(member, below(name), keeps)] as const,
  );
  return members.some(([, member]) => member !== undefined) ? Object.fromEntries(members) : undefined;
}
