// Draws stages as boxes of RDDs, with a line for each shuffle. Each stage is one column to the right of its rightmost
// parent.
import type { RddInfo } from '../../../events/events';
import { shortSite } from '../../format';
import type { StageView } from '../views';
import { type Html, html } from './html';

const [WIDTH, GAP, HEAD, ROW, PAD] = [236, 48, 38, 44, 10];
const MAX_STAGES = 60;
const MAX_RDDS = 8;
const MAX_LABEL = 28;

interface Box {
  readonly stage: StageView;
  readonly rdds: readonly RddInfo[];
  readonly column: number;
  readonly x: number;
  readonly y: number;
}

const clipped = (text: string, length = MAX_LABEL): string =>
  text.length > length ? `${text.slice(0, length - 1)}…` : text;
const heightOf = ({ rdds }: Pick<Box, 'rdds'>): number => HEAD + rdds.length * ROW + PAD / 2;

/** `stages` must list parents before their children. */
export function stageGraph(base: string, stages: readonly StageView[], skipped: ReadonlySet<number>): Html {
  const boxes = new Map<number, Box>();
  const bottoms: number[] = [];
  for (const stage of stages.slice(-MAX_STAGES)) {
    const column = Math.max(0, ...stage.parents.map((parent) => (boxes.get(parent)?.column ?? -1) + 1));
    const box = {
      stage,
      rdds: stage.rdds.slice(-MAX_RDDS),
      column,
      x: 1 + column * (WIDTH + GAP),
      y: bottoms[column] ?? 1,
    };
    bottoms[column] = box.y + heightOf(box) + 2 * PAD;
    boxes.set(stage.id, box);
  }
  const all = [...boxes.values()];
  const edges = all.flatMap((to) =>
    to.stage.parents.flatMap((parent) => (boxes.has(parent) ? edge(boxes.get(parent) as Box, to) : [])),
  );
  const [width, height] = [
    Math.max(0, bottoms.length * (WIDTH + GAP) - GAP) + 2,
    Math.max(2 * PAD, ...bottoms) - 2 * PAD + 1,
  ];
  return html`<div class="card wide figure">
    ${stages.length > MAX_STAGES && html`<p class="faint">The last ${MAX_STAGES} of ${stages.length} stages.</p>`}
    <svg class="graph" width="${width}" height="${height}" role="group" aria-label="Stages and their RDDs">
      ${edges}${all.map((box) => drawStage(base, box, skipped.has(box.stage.id) ? 'skipped' : box.stage.status))}
    </svg>
  </div>`;
}

function edge(from: Box, to: Box): Html {
  const [x, y] = [from.x + WIDTH, from.y + HEAD + (from.rdds.length - 0.5) * ROW - 3];
  const end = to.y + HEAD + ROW / 2 - 3;
  return html`<path
    class="edge"
    d="M${x} ${y} C${x + GAP / 2} ${y} ${to.x - GAP / 2} ${end} ${to.x} ${end} m-6 -4 l6 4 l-6 4"
  />`;
}

function drawStage(base: string, box: Box, status: string): Html {
  const { stage, rdds, x, y } = box;
  const hidden = stage.rdds.length - rdds.length;
  return html`<a href="${base}/stages/${stage.id}" class="stage ${status}" aria-label="Stage ${stage.id}, ${status}">
    <g transform="translate(${x} ${y})">
      <rect class="box" width="${WIDTH}" height="${heightOf(box)}" rx="10" />
      <text class="title" x="${PAD + 2}" y="24">Stage ${stage.id}${hidden > 0 && ` (+${hidden} RDDs)`}</text>
      <text class="status" x="${WIDTH - PAD - 2}" y="24" text-anchor="end">${status}</text>
      ${rdds.map(drawRdd)}
    </g>
  </a>`;
}

function drawRdd({ call, site, name, storage, from }: RddInfo, index: number): Html {
  const mark = from === 'cache' ? 'from cache' : storage ? 'cached' : '';
  return html`<g class="rdd ${storage ? 'cached' : ''}" transform="translate(${PAD} ${HEAD + index * ROW})">
    <title>${name} ${call} at ${site} ${storage}</title>
    <rect width="${WIDTH - 2 * PAD}" height="${ROW - 6}" rx="6" />
    <text x="10" y="16">${clipped(name ? `${call}: ${name}` : call, mark ? MAX_LABEL - 9 : MAX_LABEL)}</text>
    <text class="site" x="10" y="31">${clipped(shortSite(site))}</text>
    <text class="mark" x="${WIDTH - 3 * PAD}" y="16" text-anchor="end">${mark}</text>
  </g>`;
}
