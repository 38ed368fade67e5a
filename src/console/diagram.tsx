import type { VNode } from 'preact';
import { word } from './labels.js';
import type { Lifecycle } from './resources.js';

const WIDTH = 340;
const ROW = 74;
const BOX = { width: 108, height: 30 };

interface Point {
  x: number;
  y: number;
}

/** Each status goes one row below the first status that leads to it. */
function layOut({ statuses, transitions }: Lifecycle): Map<string, Point> {
  const places = new Map<string, Point>();
  let row = statuses.slice(0, 1);
  for (let y = BOX.height / 2 + 2; row.length > 0; y += ROW) {
    for (const [index, status] of row.entries()) places.set(status, { x: (WIDTH * (index + 0.5)) / row.length, y });
    const above = row;
    row = transitions.filter(({ from, to }) => above.includes(from) && !places.has(to)).map(({ to }) => to);
  }
  return places;
}

function Arrow({ from, to, label }: { from: Point; to: Point; label: string }): VNode {
  const down = Math.sign(to.y - from.y);
  // Where two arrows join the same boxes, the one going down runs on the outside and the one going back on the inside.
  const side = Math.sign(to.x - from.x);
  const shift = side * 16;
  const [x1, y1] = [from.x + shift + (down > 0 ? side * 22 : side * 2), from.y + (down * BOX.height) / 2];
  const [x2, y2] = [to.x + shift - (down > 0 ? 0 : side * 40), to.y - down * (BOX.height / 2 + 2)];
  const labelSide = side === 0 ? 1 : down > 0 ? side : 0;
  return (
    <g>
      <line x1={x1} y1={y1} x2={x2} y2={y2} marker-end="url(#tip)" />
      <text
        x={labelSide === 0 ? WIDTH / 2 : (x1 + x2) / 2 + labelSide * 12}
        y={(y1 + y2) / 2 + (labelSide === 0 ? 14 : 0)}
        text-anchor={['end', 'middle', 'start'][labelSide + 1]}
      >
        {label}
      </text>
    </g>
  );
}

export function Diagram({ lifecycle, status }: { lifecycle: Lifecycle; status: string }): VNode {
  const places = layOut(lifecycle);
  const height = Math.max(...[...places.values()].map(({ y }) => y)) + BOX.height / 2 + 2;
  return (
    <svg class="diagram" viewBox={`0 0 ${WIDTH} ${height}`} role="img" aria-label={`The lifecycle, at ${word(status)}`}>
      <marker id="tip" viewBox="0 0 8 8" refX="7" refY="4" markerWidth="7" markerHeight="7" orient="auto">
        <path d="M0 0 8 4 0 8z" />
      </marker>
      {lifecycle.transitions.map(({ from, to, command }) => {
        const [start, end] = [places.get(from), places.get(to)];
        return start && end && <Arrow from={start} to={end} label={command} />;
      })}
      {[...places].map(([name, { x, y }]) => (
        <g class={name === status ? 'place current' : 'place'}>
          <rect x={x - BOX.width / 2} y={y - BOX.height / 2} {...BOX} rx={BOX.height / 2} />
          <text x={x} y={y} text-anchor="middle">
            {word(name)}
          </text>
        </g>
      ))}
    </svg>
  );
}
