// Figures as text, spelled as in the terminal, and elements that hold text. Nothing here parses markup.

const byId = id => document.getElementById(id);
const clamp = (value, least, most) => (value < least ? least : value > most ? most : value);

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const nameElement = row => element('div', {className: 'name', title: row.name}, row.name);

function inThousands(value, units) {
  let step = 0;
  for (; step + 1 < units.length && Math.abs(value) >= 999.95; ++step) value /= 1000;
  return (value >= 9999.5 ? Math.round(value) : Number(value.toPrecision(4))) + units[step];
}

const rateText = bitsPerSecond => inThousands(bitsPerSecond, ['bps', 'kbps', 'Mbps', 'Gbps']);
const durationText = ns => inThousands(ns, ['ns', 'us', 'ms', 's']);
const countText = (count, noun) => `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;

const SECOND = 1000000000n;
const isoText = time => new Date(Number(time / SECOND) * 1000).toISOString();
const dateText = time => isoText(time).slice(0, 10);

/** "08:00:00.001 500", in UTC, with `groups` of three decimals. */
function clockText(time, groups = 3) {
  const decimals = String(time % SECOND).padStart(9, '0').match(/.../g).slice(0, groups).join(' ');
  return isoText(time).slice(11, 19) + (groups ? '.' + decimals : '');
}

/** The first of `count` indexes at which `holds`, which goes from false to true. */
function firstIndex(count, holds) {
  let low = 0;
  for (let high = count; low < high;) {
    const middle = (low + high) >> 1;
    if (holds(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}
