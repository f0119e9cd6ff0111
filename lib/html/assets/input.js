// Pointer, wheel, keyboard and tooltips.

function showTip(lines, x, y) {
  const tip = Object.assign(byId('tip'), {textContent: lines.join('\n')});
  tip.style.cssText = 'left: 0; top: 0';
  const left = clamp(x + 14, 0, document.documentElement.clientWidth - tip.offsetWidth - 4);
  const top = y + 18 + tip.offsetHeight > innerHeight ? y - tip.offsetHeight - 10 : y + 18;
  tip.style.cssText = `left: ${left}px; top: ${top}px`;
}

const hideTip = () => byId('tip').replaceChildren();

function packetLines({row, time, length, ns, outside, gap}, {fault}) {
  return [row.name + (outside ? `: ${fault || 'outside its slots'}` : ''), clockText(time),
          `${countText(length, 'byte')}, ${durationText(ns)} on the link`,
          ...(gap === null ? [] : [`${durationText(gap)} after the one before`])];
}

function laneLines(scene, row, x) {
  const {data, view} = scene;
  const packet = scene.packetAt(row, x);
  const lines = packet ? packetLines(packet, data) : [row.name, clockText(view.timeAt(x))];
  scene.eachBin((left, right, bin) => {
    if (x < left || x >= right) return;
    const {packets, outside} = data.binsOf(row);
    lines.push(`${countText(packets[bin], 'packet')} in this ${durationText(data.binNs)}, ${outside[bin]} outside`);
  });
  for (const part of [row, ...row.strands]) eachSlot(part, view, (left, right) => {
    if (x < left || x >= right) return;
    const [from, until] = [left, right].map(edge => view.timeAt(edge + view.pixelsPerNs / 2));
    const cut = from <= data.from || until >= data.until;
    const slot = part.strand ? `slot ${part.strand.label}` : 'slot';
    lines.push(cut ? `${slot} that reaches beyond the ${data.whole}`
                   : `${slot} of ${durationText(Number(until - from))} from ${clockText(from)}`);
  }, () => {});
  if (row.unknownFrom !== null && view.x(row.unknownFrom) <= x) lines.push('the page had no room for these slots');
  return lines;
}

function rateLines({row, rates, asked}, view, x) {
  const step = asked.find(({left, right}) => left <= x && x < right);
  return [row.name, clockText(view.timeAt(x)), `measured ${rateText(rates[Math.floor(x / RATE_STEP)] ?? 0)}`,
          ...(step ? [`asked ${rateText(step.rate)}`] : [])];
}

function listenToPointer(app) {
  const {view, lanes} = app;
  const within = (id, event) => {
    const {left, top} = byId(id).getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  };
  const linesAt = {
    lanes: (x, y) => lanes.rowAt(y) && laneLines(app.scene, lanes.rowAt(y), x),
    rates: (x, y) => app.strips[Math.floor(y / RATE_HEIGHT)] &&
                     rateLines(app.strips[Math.floor(y / RATE_HEIGHT)], view, x),
  };

  for (const id of ['map', 'lanes', 'rates']) {
    const canvas = byId(id);
    let held = null;
    const drag = event => app.change(() => {
      if (id === 'map') {
        const share = clamp(within(id, event)[0] / view.width, 0, 1);
        view.centre(view.from + BigInt(Math.round(share * Number(view.until - view.from))));
      } else {
        view.pan(held.clientX - event.clientX);
        if (id === 'lanes') lanes.scroller.scrollTop += held.clientY - event.clientY;
      }
      held = event;
    });
    canvas.onpointerdown = event => {
      if (event.button !== 0) return;
      canvas.setPointerCapture(event.pointerId);
      if (id === 'lanes') lanes.current = lanes.rowAt(within(id, event)[1]) ?? lanes.current;
      drag(held = event);
    };
    canvas.onlostpointercapture = () => held = null;
    canvas.onpointerleave = hideTip;
    canvas.onpointermove = event => {
      if (held) drag(event);
      else showTip(linesAt[id]?.(...within(id, event)) ?? [], event.clientX, event.clientY);
    };
    if (id === 'map') continue;
    canvas.ondblclick = event => app.change(() => view.zoom(event.shiftKey ? 1 / 4 : 4, within(id, event)[0]));
    canvas.addEventListener('wheel', event => {
      event.preventDefault();
      const [across, down] = [event.deltaX, event.deltaY].map(delta => delta * (event.deltaMode ? 30 : 1));
      app.change(() => {
        if (event.shiftKey || Math.abs(across) > Math.abs(down)) view.pan(across || down);
        else view.zoom(2 ** (-down / 200), within(id, event)[0]);
      });
    }, {passive: false});
  }
  // The names are made anew at each redraw, so one may not outlast a click.
  byId('names').onpointerdown = event => {
    const row = lanes.rowAt(within('lanes', event)[1]);
    if (row && event.button === 0) app.toggle(lanes.current = row);
  };
}

function listenToKeys(app) {
  const {view, lanes} = app;
  const moveBy = rows =>
    lanes.select(lanes.rows[clamp(lanes.rows.indexOf(lanes.current) + rows, 0, lanes.rows.length - 1)]);
  const actions = {
    '+': () => view.zoom(2),
    '=': () => view.zoom(2),
    '-': () => view.zoom(1 / 2),
    '0': () => view.showAll(),
    arrowleft: () => view.pan(-view.width / 5),
    arrowright: () => view.pan(view.width / 5),
    home: () => view.centre(view.from),
    end: () => view.centre(view.until),
    arrowup: () => moveBy(-1),
    arrowdown: () => moveBy(1),
    pageup: () => moveBy(-10),
    pagedown: () => moveBy(10),
    enter: () => lanes.current && app.toggle(lanes.current),
    '.': () => app.stepInRow(1),
    ',': () => app.stepInRow(-1),
    n: () => app.stepOutside(1),
    p: () => app.stepOutside(-1),
    escape: () => app.picked = null,
  };
  byId('plots').onkeydown = event => {
    const action = actions[event.key.toLowerCase()];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    app.change(action);
  };
  for (const [id, key] of [['zoom-in', '+'], ['zoom-out', '-'], ['zoom-all', '0'], ['next-outside', 'n']]) {
    byId(id).onclick = () => app.change(actions[key]);
  }
}
