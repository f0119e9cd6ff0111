// The time axis, and the strip that shows the whole capture.

const DAY = 86400n * SECOND;
const decades = (unit, count) =>
  Array.from({length: count}, (_, power) => [1n, 2n, 5n].map(digit => digit * unit * 10n ** BigInt(power))).flat();
const TICK_STEPS = [
  ...decades(1n, 10),
  ...[10n, 30n, 60n, 120n, 300n, 600n, 1800n, 3600n, 7200n, 21600n, 43200n].map(seconds => seconds * SECOND),
  ...decades(DAY, 6),
];

const decimalGroups = step => (step < 1000n ? 3 : step < 1000000n ? 2 : step < SECOND ? 1 : 0);

/** Draws the labels, and returns the ticks. */
function drawAxis(view, dated) {
  const step = TICK_STEPS.find(ns => Number(ns) * view.pixelsPerNs >= 80 + 24 * decimalGroups(ns)) ?? TICK_STEPS.at(-1);
  const ticks = [];
  for (let time = view.start - view.start % step; view.x(time) < view.width; time += step) {
    if (view.x(time) >= 0) ticks.push({time, x: view.x(time)});
  }
  byId('axis').replaceChildren(...ticks.map(({time, x}) => {
    const text = step >= DAY ? dateText(time) : clockText(time, decimalGroups(step));
    const [same, changing] = step < SECOND ? [text.slice(0, 8), text.slice(8)] : ['', text];
    const label = element('span', {}, same, element('b', {}, changing));
    label.style.left = Math.round(x) + 'px';
    return label;
  }));
  // A label that is cut short would tell another time.
  const cut = [...byId('axis').children].filter(label => label.offsetLeft + label.offsetWidth > view.width);
  for (const label of cut) label.remove();
  byId('date').textContent = dated ? dateText(view.start) + ' UTC' : '';
  return ticks;
}

function drawMap(data, view) {
  const surface = new Surface('map', view.width, 26);
  const whole = Object.assign(new View(data.from, data.until), {width: view.width});
  const [left, right] = [whole.x(view.start), whole.x(view.start) + view.span * whole.pixelsPerNs];
  surface.use('page');
  surface.box(0, view.width, 0, surface.height);
  surface.use('slot');
  surface.box(left, right, 0, surface.height);

  // Wide enough to hold several packets, or the bars would show only which ones had one.
  const barWidth = clamp(Math.round(20 * view.width / data.everything.packets), 2, 8);
  const {bytes, outside} = data.binsOf(data.everything);
  const [load, strays] = [0, 1].map(() => new Float64Array(Math.ceil(view.width / barWidth)));
  const [origin, width] = [whole.x(data.binOrigin) / barWidth, data.binNs * whole.pixelsPerNs / barWidth];
  bytes.forEach((amount, bin) => {
    pour(load, origin + bin * width, origin + (bin + 1) * width, amount);
    pour(strays, origin + bin * width, origin + bin * width, outside[bin]);
  });
  const most = Math.max(...load);
  const bar = (i, top, height) => surface.box(i * barWidth, (i + 1) * barWidth, top, height);
  surface.use('faint', 0.45);
  load.forEach((amount, i) => amount && bar(i, surface.height, -Math.ceil(18 * amount / most)));
  surface.use('outside');
  strays.forEach((count, i) => count && bar(i, 1, 5));
  for (const [from, until] of holesBetween(data.chunks, data, whole)) surface.stripes(from, until, 0, surface.height);

  const frame = [Math.round(left) + 1, 1, Math.max(1, Math.round(right - left) - 2), surface.height - 2];
  Object.assign(surface.use('packet'), {lineWidth: 2}).strokeRect(...frame);
}
