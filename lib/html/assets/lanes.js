// A lane for each row, with its slots and packets. Only those scrolled into view are drawn.
// A row that is a strand is drawn in its parent's lane, in a tint of its own.

const tintOf = ({strand}) => `tint-${strand.tint % 8}`;

/** One lane's packets: those wide enough to tell apart, and for the rest, how much of each pixel they take. */
class Marks {
  constructor(width) {
    this.wide = [];
    this.busy = new Float64Array(width);
    this.outside = new Float64Array(width);
    this.totals = [];
  }

  add(left, right, outside) {
    if (right - left < 3) {
      pour(outside ? this.outside : this.busy, left, right, right - left);
      return;
    }
    const last = this.wide.at(-1);
    if (last && left - last.left < 1 && last.outside === outside) last.right = Math.max(last.right, right);
    else this.wide.push({left, right, outside});
  }
}

class Lanes {
  constructor(data) {
    this.data = data;
    this.scroller = byId('scroller');
    this.filter('');
  }

  filter(text) {
    const wanted = row => !row.strand && (row.packets > 0 || row.gated) && isNamed(row, text);
    this.rows = this.data.ordered.filter(wanted);
    this.current = this.rows[0];
    this.height = this.rows.some(row => row.strands.length > 0) ? 42 : this.rows.length > 12 ? 22 : 34;
    byId('all-lanes').style.height = this.rows.length * this.height + 'px';
  }

  rowAt(y) { return this.rows[Math.floor((y + this.scroller.scrollTop) / this.height)]; }
  topOf(row) { return this.rows.indexOf(row) * this.height - this.scroller.scrollTop; }

  select(row) {
    if (row?.strand) row = row.parent;
    if (!this.rows.includes(row)) return;
    this.current = row;
    const top = this.topOf(row);
    this.scroller.scrollTop += top - clamp(top, 0, this.scroller.clientHeight - this.height);
  }

  draw(scene, ticks, charted, picked) {
    const {view} = scene;
    const {scrollTop, clientHeight} = this.scroller;
    const first = Math.floor(scrollTop / this.height);
    const shown = this.rows.slice(first, Math.ceil((scrollTop + clientHeight) / this.height));
    const shift = Math.round(first * this.height - scrollTop);
    this.drawNames(shown, shift, charted);

    const surface = new Surface('lanes', view.width, clientHeight);
    surface.grid(ticks);
    this.blurred = false;
    const layers = shown.flatMap(row => row.strands.length > 0 ? row.strands : [row]);
    const topOf = row => shift + shown.indexOf(row.strand ? row.parent : row) * this.height;
    const marks = this.gather(scene, layers);
    for (const row of layers) this.drawSlots(surface, view, row, topOf(row));
    layers.forEach((row, layer) => this.drawMarks(surface, marks[layer], row, topOf(row)));
    // Last, so that no other strand hides them.
    layers.forEach((row, layer) => this.drawStrays(surface, marks[layer], topOf(row)));
    surface.use('rule');
    for (const top of shown.map(topOf)) if (top > 0) surface.box(0, view.width, top, 1);
    if (picked && shown.includes(this.current) && covers(this.current, picked.row)) {
      const left = view.x(picked.time);
      const [from, to] = [left, left + picked.ns * view.pixelsPerNs].map(x => clamp(x, -9, view.width + 9));
      const frame = [from - 2, this.topOf(this.current) + 2, to - from + 4, this.height - 3];
      Object.assign(surface.use('text'), {lineWidth: 1.5}).strokeRect(...frame);
    }
  }

  drawNames(shown, shift, charted) {
    byId('names').style.cssText = `height: 0; margin-top: ${shift}px; line-height: ${this.height}px`;
    byId('names').replaceChildren(...shown.map(row => {
      const name = nameElement(row);
      name.style.paddingLeft = 5 + 12 * row.depth + 'px';
      name.classList.toggle('charted', charted.includes(row));
      name.classList.toggle('current', row === this.current);
      return name;
    }));
  }

  gather(scene, shown) {
    const {data, view} = scene;
    const marks = shown.map(() => new Marks(view.width));
    // For each row the innermost lane that shows it, and for each lane the next one out.
    const laneOf = new Int32Array(data.rows.length).fill(-1);
    const above = shown.map((row, lane) => {
      const outer = laneOf[row.place];
      laneOf.fill(lane, row.place, row.end);
      return outer;
    });

    const scale = view.pixelsPerNs;
    scene.eachChunk(({places, times, lengths, outside}, chunk, offset) => {
      for (let i = 0; i < times.length && offset + times[i] <= view.span; ++i) {
        if (laneOf[places[i]] < 0) continue;
        const left = (offset + times[i]) * scale;
        const right = left + linkNs(lengths[i], chunk.link) * scale;
        if (right < 0) continue;
        for (let lane = laneOf[places[i]]; lane >= 0; lane = above[lane]) marks[lane].add(left, right, outside[i]);
      }
    });

    const pixelsPerByte = scale * 8e9 / (data.chunks[0]?.link ?? 1e10);
    const wideBins = data.binNs * scale > 3;
    for (const [lane, row] of scene.holes.length ? shown.entries() : []) {
      const {packets, bytes, outside} = data.binsOf(row);
      scene.eachBin((left, right, bin, share) => {
        if (packets[bin] === 0) return;
        if (wideBins) return marks[lane].totals.push({left, right, outside: outside[bin] > 0});
        pour(marks[lane].busy, left, right, share * bytes[bin] * pixelsPerByte);
        pour(marks[lane].outside, left, right, outside[bin]);
      });
    }
    return marks;
  }

  drawSlots(surface, view, row, top) {
    const band = (left, right) => surface.box(left, right, top + 3, this.height - (row.strand ? 13 : 5));
    const fill = alpha => row.strand ? surface.use(tintOf(row), 0.2 * alpha) : surface.use('slot', alpha);
    const wide = [];
    fill(1);
    eachSlot(row, view, (left, right) => {
      band(left, right);
      if (right - left > 6) wide.push([left, right]);
    }, (left, right, share) => {
      this.blurred = true;
      fill(0.3 + 0.7 * share);
      band(left, right);
      fill(1);
    });
    surface.use(row.strand ? tintOf(row) : 'slot-edge');
    for (const [left, right] of wide) for (const x of [left, right - 1]) band(x, x);
    if (row.strand) for (const [left, right] of wide) surface.label(row.strand.label, left, right, top + 13);
    if (row.unknownFrom !== null) surface.stripes(view.x(row.unknownFrom), view.width, top + 3, this.height - 5);
  }

  drawMarks(surface, {wide, busy, totals}, row, top) {
    const inset = Math.round(this.height / 4);
    const [down, height] = !row.strand ? [inset + 1, this.height - 2 * inset] : row.strand.low ? [34, 6] : [16, 14];
    const inside = (left, right) => surface.box(left, right, top + down, height);
    const shade = x => (busy[x] > 0 ? 0.5 + Math.round(4 * Math.min(1, busy[x])) / 8 : 0);
    const pen = surface.use(row.strand ? tintOf(row) : 'packet');
    for (let x = 0, end = 1; x < busy.length; x = end++) {
      while (end < busy.length && shade(end) === shade(x)) ++end;
      pen.globalAlpha = shade(x);
      if (busy[x] > 0) inside(x, end);
    }
    pen.globalAlpha = 1;
    for (const mark of wide) if (!mark.outside) inside(mark.left, mark.right - 1);
    // A thin line, since totals do not tell where in their stretch the packets were.
    for (const {left, right} of totals) surface.box(left, right - 1, top + down + height / 2 - 2, 4);
  }

  drawStrays(surface, {wide, outside, totals}, top) {
    const inset = Math.round(this.height / 4);
    const strays = [...wide, ...totals].filter(mark => mark.outside).map(({left, right}) => [left, right - 1]);
    outside.forEach((amount, x) => amount > 0 && strays.push([x, x + 1]));
    surface.use('outside');
    let lastFlag = -Infinity;
    for (const [left, right] of strays.sort((a, b) => a[0] - b[0])) {
      if (totals.some(total => total.left === left)) surface.box(left, right, top + this.height / 2 - 1, 4);
      else surface.box(left, right, top + inset + 1, this.height - inset - 2);
      const middle = (Math.max(left, 0) + Math.min(right, surface.width)) / 2;
      if (middle - lastFlag >= 9) surface.triangle(lastFlag = middle, top + 2);
    }
  }
}
