// Histograms of durations for the charted rows. Counts are logarithmic too, so that a single late packet shows.

function shape(tag, attributes, ...children) {
  const made = document.createElementNS('http://www.w3.org/2000/svg', tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

const rangeText = (least, most) => [...new Set([least, most].map(durationText))].join(' to ');

function spreadFigure(row, {title, bars, asked}) {
  const [least, most] = [bars[0][0], bars.at(-1)[1]];
  const decade = ns => (ns < 1 ? ns - 1 : Math.log10(ns));  // zero stands a decade below 1 ns
  const low = Math.floor(decade(Math.min(least, ...asked)));
  const high = Math.max(low + 2, Math.ceil(decade(Math.max(most + 1, ...asked))));
  const across = power => 6 + 88 * (power - low) / (high - low);
  const upright = (power, more) =>
    shape('line', {x1: across(power) + '%', x2: across(power) + '%', y1: 2, y2: 62, ...more});

  const chart = shape('svg', {role: 'img', 'aria-label': title}, shape('line', {x2: '100%', y1: 60.5, y2: 60.5}));
  for (let power = low; power <= high; power += Math.ceil((high - low) / 3)) {
    const label = power < 0 ? '0' : durationText(10 ** power);
    chart.append(upright(power), shape('text', {x: across(power) + '%', y: 73}, label));
  }
  const tallest = Math.max(...bars.map(([, , count]) => count));
  for (const [from, to, count] of bars) {
    const [left, right] = [across(decade(from)), across(decade(to))];
    const [width, height] = [Math.max(right - left, 1.5), 4 + 48 * Math.log(count + 1) / Math.log(tallest + 1)];
    chart.append(shape('rect', {x: (left + right - width) / 2 + '%', width: width + '%', y: 60 - height, height},
                       shape('title', {}, `${countText(count, 'gap')}: ${rangeText(from, to)}`)));
  }
  chart.append(...asked.map(ns => upright(decade(ns), {class: 'asked'})));
  return element('figure', {}, element('figcaption', {}, nameElement(row), title),
                 element('div', {className: 'note'}, rangeText(least, most)), chart);
}

function drawSpreads(charted) {
  const figures = charted.flatMap(row => row.spreads.map(spread => spreadFigure(row, spread)));
  byId('spreads').replaceChildren(...figures);
  byId('gaps').hidden = figures.length === 0;
}
