import { Graph, layout } from '@dagrejs/dagre';
import { duration, word } from './labels.js';
import type { Rules } from './resources.js';

export const LINE = 14;
const CHARACTER = 6.6;
const LOOP = 22;
export const ANY = 'any';

export interface Point {
  x: number;
  y: number;
}

export interface Box extends Point {
  name: string;
  lines: string[];
  width: number;
  height: number;
}

export interface Arrow {
  from: string;
  points: Point[];
  label: Point & { lines: string[]; isBeside?: boolean };
  isTimed: boolean;
}

const widthOf = (lines: string[]): number => Math.max(0, ...lines.map((line) => line.length)) * CHARACTER;

/** For each pair of statuses, the labels of the commands between them. */
function stepsOf({
  statuses,
  transitions,
  commands,
  timers,
}: Rules): { from: string; to: string; lines: string[]; isTimed: boolean }[] {
  const steps = new Map<string, ReturnType<typeof stepsOf>[number]>();
  for (const { from, to, command } of transitions) {
    const timer = timers[from]?.then === command ? timers[from] : undefined;
    // A command from every status would bury the rest under its arrows, so it gets one.
    const isFromAny =
      from !== to &&
      transitions.filter((other) => other.command === command && other.from !== to).length >= statuses.length - 2;
    const start = isFromAny && !timer ? ANY : from;
    const step = steps.get(`${start} ${to}`) ?? { from: start, to, lines: [], isTimed: false };
    const lines = [
      commands[command]?.guard ? `${command} ◆` : command,
      ...(timer ? [`after ${duration(timer.afterMs)}`] : []),
    ];
    if (!step.lines.includes(lines[0] ?? '')) step.lines.push(...lines);
    steps.set(`${start} ${to}`, { ...step, isTimed: step.isTimed || timer !== undefined });
  }
  return [...steps.values()];
}

export function layOut(lifecycle: Rules): { boxes: Box[]; arrows: Arrow[]; width: number; height: number } {
  const steps = stepsOf(lifecycle);
  const graph = new Graph().setGraph({ nodesep: 22, edgesep: 12, ranksep: 34, marginx: 4, marginy: 4 });
  const loopOf = (name: string): (typeof steps)[number] | undefined =>
    steps.find(({ from, to }) => from === name && to === name);
  // dagre does not draw a status's arrow to itself, so its box is laid out wider, and the loop goes in the spare room.
  const roomFor = (name: string): number => (loopOf(name) ? LOOP + 6 + widthOf(loopOf(name)?.lines ?? []) : 0);
  const sized = [...lifecycle.statuses, ...(steps.some(({ from }) => from === ANY) ? [ANY] : [])].map((name) => {
    const timer = lifecycle.timers[name];
    const erasure =
      timer?.then === 'erase'
        ? [`erase${lifecycle.commands.erase?.guard ? ' ◆' : ''} after ${duration(timer.afterMs)}`]
        : [];
    const lines = [name === ANY ? 'Any status' : word(name), ...erasure];
    const box = {
      name,
      lines,
      width: Math.max(widthOf(lines.slice(0, 1)) * 1.2, widthOf(lines)) + 26,
      height: lines.length * LINE + 16,
    };
    graph.setNode(name, { width: box.width + 2 * roomFor(name), height: box.height });
    return box;
  });
  const between = steps.filter(({ from, to }) => from !== to);
  for (const { from, to, lines } of between)
    graph.setEdge(from, to, { width: widthOf(lines), height: lines.length * LINE, labelpos: 'c' });
  layout(graph);

  const boxes = sized.map((box): Box => {
    const { x, y } = graph.node(box.name) as Point;
    return { ...box, x, y };
  });
  const onBorder = (name: string, { x, y }: Point): Point => {
    const { x: middle, width } = boxes.find((box) => box.name === name) ?? { x, width: 0 };
    return { x: Math.max(middle - width / 2, Math.min(middle + width / 2, x)), y };
  };
  const arrows = between.map(({ from, to, lines, isTimed }): Arrow => {
    const { points, x, y } = graph.edge(from, to) as Point & { points: Point[] };
    const ends = points.map((point, index) =>
      index === 0 ? onBorder(from, point) : index === points.length - 1 ? onBorder(to, point) : point,
    );
    return { from, points: ends, label: { x, y, lines }, isTimed };
  });
  for (const { name, x, y, width } of boxes) {
    const [loop, edge] = [loopOf(name), x + width / 2];
    const points = [
      { x: edge - 2, y: y - 7 },
      { x: edge + LOOP, y: y - 13 },
      { x: edge + LOOP, y: y + 13 },
      { x: edge, y: y + 7 },
    ];
    if (loop)
      arrows.push({
        from: name,
        points,
        label: { x: edge + LOOP + 4, y, lines: loop.lines, isBeside: true },
        isTimed: loop.isTimed,
      });
  }
  const { width = 0, height = 0 } = graph.graph() as { width?: number; height?: number };
  return { boxes, arrows, width, height };
}
