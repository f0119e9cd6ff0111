// A strip for each charted row: its rate over time, beside what was asked. Each has its own scale.

const RATE_HEIGHT = 54;
const RATE_STEP = 3;  // pixels

/** Bits per second in each step. A packet's bytes count over the gap after it, so an even pace is a flat line. */
function ratesOf(scene, {place, end}, bins) {
  const {view} = scene;
  const bytes = new Float64Array(Math.ceil(view.width / RATE_STEP));
  const scale = view.pixelsPerNs / RATE_STEP;
  let [since, pending, number] = [0, 0, -1];
  scene.eachChunk(({places, times, lengths}, chunk, offset) => {
    if (chunk.number !== number + 1) pending = 0;
    number = chunk.number;
    for (let i = 0; i < times.length; ++i) {
      if (places[i] < place || places[i] >= end) continue;
      const at = (offset + times[i]) * scale;
      if (pending) pour(bytes, since, at, pending);
      since = at;
      pending = lengths[i];
    }
  });
  scene.eachBin((left, right, bin, share) => pour(bytes, left / RATE_STEP, right / RATE_STEP, share * bins.bytes[bin]));
  return bytes.map(amount => 8e9 * amount * scale);
}

/** The least round figure that is not below `rate`. */
function ceilingOf(rate) {
  const power = 10 ** Math.floor(Math.log10(Math.max(rate, 1)));
  return power * [1, 1.5, 2, 3, 4, 5, 6, 8, 10].find(digit => digit * power >= rate * 0.999);
}

function askedInView({asked}, view) {
  return asked
    .map(({from, rate}, i) => ({rate, left: view.x(from), right: asked[i + 1] ? view.x(asked[i + 1].from) : Infinity}))
    .filter(({rate, left, right}) => rate > 0 && right > 0 && left < view.width);
}

/** Returns what it drew, for tooltips. */
function drawRates(scene, ticks, charted) {
  const {data, view} = scene;
  const surface = new Surface('rates', view.width, charted.length * RATE_HEIGHT);
  surface.grid(ticks);
  const strips = charted.map((row, strip) => {
    const [rates, asked] = [ratesOf(scene, row, data.binsOf(row)), askedInView(row, view)];
    // The scale reaches the row's mean at least, so that a quiet stretch looks quiet.
    const peak = Math.max(8e9 * row.bytes / Number(data.until - data.from), ...rates);
    const ceiling = ceilingOf(asked.reduce((most, step) => Math.max(most, step.rate), peak));
    const floor = (strip + 1) * RATE_HEIGHT - 1;
    const y = rate => floor - (RATE_HEIGHT - 12) * rate / ceiling;

    const line = new Path2D();
    rates.forEach((rate, step) => [step, step + 1].forEach(edge => line.lineTo(edge * RATE_STEP, y(rate))));
    const area = new Path2D(line);
    area.lineTo(view.width + RATE_STEP, floor);
    area.lineTo(0, floor);
    surface.use('rule');
    for (const level of [floor, y(ceiling)]) surface.box(0, view.width, level, 1);
    surface.use('slot').fill(area);
    Object.assign(surface.use('packet'), {lineWidth: 1.5, lineJoin: 'round'}).stroke(line);

    surface.use('text');
    for (const {rate, left, right} of asked) {
      for (let x = Math.max(left, 0); x < Math.min(right, view.width); x += 10) {
        surface.box(x, Math.min(x + 5, right), Math.round(y(rate)) - 1, 2);
      }
    }
    return {row, rates, asked, ceiling};
  });

  byId('rate-names').replaceChildren(...strips.map(({row, ceiling}) => {
    const scale = element('span', {className: 'note'}, `0 to ${rateText(ceiling)}`);
    const label = element('div', {}, nameElement(row), scale);
    label.style.height = RATE_HEIGHT + 'px';
    return label;
  }));
  return strips;
}
