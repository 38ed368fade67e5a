import type { VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef } from 'preact/hooks';
import { ANY, layOut, LINE, type Point } from './diagram-layout.js';
import { word } from './labels.js';
import { rulesFor, useSession } from './session.js';

// Below this, it scrolls rather than shrink its text any further.
const SMALLEST_SCALE = 0.8;

/** A curve that starts and ends at the outer points, and bends at the others. */
function pathThrough([first, ...rest]: Point[]): string {
  const curves = rest.slice(0, -1).map(({ x, y }, index) => {
    const next = rest[index + 1] ?? { x, y };
    return index === rest.length - 2
      ? `Q${x} ${y} ${next.x} ${next.y}`
      : `Q${x} ${y} ${(x + next.x) / 2} ${(y + next.y) / 2}`;
  });
  return `M${first?.x} ${first?.y}${curves.join('')}`;
}

function Lines({ x, y, lines, isBeside }: Point & { lines: string[]; isBeside?: boolean }): VNode {
  return (
    <>
      {lines.map((line, index) => (
        <text x={x} y={y + (index - (lines.length - 1) / 2) * LINE} text-anchor={isBeside ? 'start' : 'middle'}>
          {line}
        </text>
      ))}
    </>
  );
}

export function Diagram({ status }: { status: string }): VNode {
  const lifecycle = rulesFor(useSession(), status);
  const { boxes, arrows, width, height } = useMemo(() => layOut(lifecycle), [lifecycle]);
  const frame = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const middle = (boxes.find(({ name }) => name === status)?.x ?? 0) / width;
    frame.current?.scrollTo({ left: middle * frame.current.scrollWidth - frame.current.clientWidth / 2 });
  }, [status]);
  const guarded = Object.keys(lifecycle.commands).filter((name) => lifecycle.commands[name]?.guard);
  const look = ({ from, isTimed }: (typeof arrows)[number]): string =>
    `arrow${isTimed ? ' timed' : ''}${from === status ? ' open' : ''}`;
  return (
    <section style={{ '--diagram-width': `${width * SMALLEST_SCALE}px` }}>
      <h2>Lifecycle</h2>
      <div class="diagram" ref={frame} role="group" aria-label="Diagram" tabIndex={0}>
        <svg
          viewBox={`0 0 ${width} ${height}`}
          style={{ maxWidth: `${width}px`, minWidth: `${width * SMALLEST_SCALE}px` }}
          role="img"
          aria-label={`The lifecycle, at ${word(status)}`}
        >
          <marker
            id="tip"
            viewBox="0 0 8 8"
            refX="8"
            refY="4"
            markerWidth="8"
            markerHeight="8"
            markerUnits="userSpaceOnUse"
            orient="auto"
          >
            <path d="M0 0 8 4 0 8z" />
          </marker>
          {arrows.map((arrow) => (
            <path class={look(arrow)} d={pathThrough(arrow.points)} marker-end="url(#tip)" />
          ))}
          {arrows.map((arrow) => (
            <g class={arrow.from === status ? 'label open' : 'label'}>
              <Lines {...arrow.label} />
            </g>
          ))}
          {boxes.map(({ name, x, y, lines, ...size }) => (
            <g class={name === status ? 'place current' : name === ANY ? 'place any' : 'place'}>
              <rect x={x - size.width / 2} y={y - size.height / 2} {...size} rx={8} />
              <Lines x={x} y={y} lines={lines} />
            </g>
          ))}
        </svg>
      </div>
      {arrows.some(({ isTimed }) => isTimed) && <p class="quiet">A dashed arrow is also taken by a timer.</p>}
      {guarded.length > 0 && <p class="quiet">◆ A guard may veto: {guarded.join(', ')}.</p>}
    </section>
  );
}
