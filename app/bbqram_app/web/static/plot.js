// A plot of points on two logarithmic axes.

import { range, svg } from "./dom.js";
import { short } from "./numbers.js";

const [WIDTH, HEIGHT] = [440, 230];
const FRAME = { left: 62, right: WIDTH - 12, top: 8, bottom: HEIGHT - 38 };
const RADIUS = 9;

/** An axis is {title, least, most, text, reversed}; values under `least` are drawn at it. A point is {x, y, mark}. */
export function plot(across, up, points) {
  const { left, right, top, bottom } = FRAME;
  const x = scale(across, points.map((point) => point.x), left, right);
  const y = scale(up, points.map((point) => point.y), bottom, top);
  for (const point of points) point.mark.setAttribute("transform", `translate(${x.place(point.x)} ${y.place(point.y)})`);
  const line = (x1, y1, x2, y2) => svg("line", { x1, y1, x2, y2 });
  return svg(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `${up.title} against ${across.title}, as in the table` },
    svg("rect", { x: left, y: top, width: right - left, height: bottom - top }),
    ...x.ticks.flatMap(([at, text]) => [line(at, top, at, bottom), svg("text", { x: at, y: bottom + 15 }, text)]),
    ...y.ticks.flatMap(([at, text]) => [line(left, at, right, at), svg("text", { class: "end", x: left - 5, y: at + 4 }, text)]),
    svg("text", { class: "axis", x: (left + right) / 2, y: HEIGHT - 4 }, across.title),
    svg("text", { class: "axis", transform: `translate(11 ${(top + bottom) / 2}) rotate(-90)` }, up.title),
    ...points.map(({ mark }) => mark).toReversed(),
  );
}

/** The mark of a plan's item. */
export const numbered = (index, qram, title) =>
  svg(
    "g",
    { class: "point", "data-qram": qram, "data-item": index },
    svg("title", {}, title),
    svg("circle", { r: RADIUS }),
    svg("text", { y: 4 }, index + 1),
  );

/** Between two pixels, with ticks at round numbers. */
function scale({ least = 1, most = Infinity, text = short, reversed }, values, from, to) {
  if (reversed) [from, to] = [to, from];
  const logarithm = (value) => Math.log10(Math.max(Number(value), least));
  const [lowest, highest] = [Math.min, Math.max].map((extreme) => extreme(...values.map(logarithm)));
  const margin = Math.max(0.25, 0.09 * (highest - lowest));
  const [low, high] = [lowest - margin, highest + margin];
  const place = (value) => from + ((to - from) * (logarithm(value) - low)) / (high - low);
  const leads = high - low > 3.2 ? [1] : high - low > 1.6 ? [1, 3] : [1, 2, 5];
  const powers = range(Math.ceil(high) - Math.floor(low)).map((at) => at + Math.floor(low));
  const spaced = powers.filter((power) => power % Math.ceil((high - low) / 6) === 0);
  const round = spaced.flatMap((power) => leads.map((lead) => Number(`${lead}e${power}`)));
  const inside = round.filter((tick) => tick >= least && tick <= most && logarithm(tick) >= low && logarithm(tick) <= high);
  return { place, ticks: inside.map((tick) => [place(tick), text(tick)]) };
}
