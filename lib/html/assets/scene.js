// What is known of the time on show: single packets where they were kept and are few enough, and totals elsewhere.

class Scene {
  static MOST_PACKETS = 1.2e6;  // to go through for each redraw

  constructor(data, view) {
    Object.assign(this, {data, view});
    const {chunks} = data;
    const low = firstIndex(chunks.length, i => view.offset(chunks[i].last) >= 0);
    const high = firstIndex(chunks.length, i => view.offset(chunks[i].first) > view.span);
    this.crowded = chunks.slice(low, high).reduce((sum, chunk) => sum + chunk.packets, 0) > Scene.MOST_PACKETS;

    // A neighbour on each side gives the gaps that cross the edges.
    const wanted = this.crowded ? [] : chunks.slice(Math.max(low - 1, 0), high + 1);
    const openings = wanted.map(chunk => data.open(chunk));
    this.chunks = wanted.filter(chunk => chunk.columns);
    this.loading = this.chunks.length < wanted.length ? Promise.all(openings) : null;
    this.holes = holesBetween(this.chunks, data, view);
  }

  /** Calls `visit(columns, chunk, left)` for each chunk, where `left` is its offset in the view. */
  eachChunk(visit) {
    for (const chunk of this.chunks) visit(chunk.columns, chunk, this.view.offset(chunk.first));
  }

  /** Calls `visit(left, right, bin, share)` for the `share` of each bin that is in a hole, in pixels. */
  eachBin(visit) {
    const {data, view} = this;
    const [origin, width] = [view.x(data.binOrigin), data.binNs * view.pixelsPerNs];
    for (const [from, until] of this.holes) {
      const end = Math.min(data.binCount, Math.ceil((until - origin) / width));
      for (let bin = Math.max(0, Math.floor((from - origin) / width)); bin < end; ++bin) {
        const [left, right] = [Math.max(from, origin + bin * width), Math.min(until, origin + (bin + 1) * width)];
        visit(left, right, bin, (right - left) / width);
      }
    }
  }

  /** The packet of `row` or a descendant that is at `x`, or else the nearest within a few pixels. */
  packetAt(row, x) {
    const [at, reach] = [x / this.view.pixelsPerNs, 4 / this.view.pixelsPerNs];
    let best = {distance: reach};
    this.eachChunk(({places, times, lengths}, chunk, left) => {
      for (let i = firstIndex(chunk.packets, j => left + times[j] > at + reach) - 1; i >= 0; --i) {
        if (places[i] < row.place || places[i] >= row.end) continue;
        const distance = Math.max(0, left + times[i] - at, at - left - times[i] - linkNs(lengths[i], chunk.link));
        if (distance < best.distance) best = {distance, chunk, i};
        if (left + times[i] <= at) break;
      }
    });
    return best.chunk && this.data.packet(best.chunk, best.chunk.columns, best.i);
  }

  get description() {
    const totals = `totals for each ${durationText(this.data.binNs)}`;
    if (this.holes.length === 0) return 'every packet';
    if (this.loading) return `${totals}, while packets are unpacked`;
    if (this.crowded) return `${totals}; zoom in for single packets`;
    return `${totals} where the top strip is striped: the page had no room for those packets`;
  }
}

/** Where packets are missing from `chunks`, as pairs of pixels within the view. */
function holesBetween(chunks, data, view) {
  const holes = [];
  let [number, from] = [0, data.from];
  for (const chunk of [...chunks, {number: data.chunksMade, first: data.until, last: data.until}]) {
    const [left, right] = [Math.max(0, view.x(from)), Math.min(view.width, view.x(chunk.first))];
    if (chunk.number !== number && left < right) holes.push([left, right]);
    [number, from] = [chunk.number + 1, chunk.last];
  }
  return holes;
}

/** Calls `visit(left, right)`, in pixels, for each slot in view; or `blur(left, right, share)` if they are too fine. */
function eachSlot(row, view, visit, blur) {
  const scale = view.pixelsPerNs;
  for (let i = firstIndex(row.slots.length, j => view.offset(row.slots[j].until) > 0); i < row.slots.length; ++i) {
    const {from, until, period, edges} = row.slots[i];
    const [left, right] = [view.x(from), view.x(until)];
    if (left > view.width) break;
    if (period === 0) {
      visit(left, right);
    } else if (period * scale < 1.5 * edges.length) {
      blur(left, right, edges.reduce((sum, edge, j) => sum + (j % 2 ? edge : -edge), 0) / period);
    } else {
      const first = view.start > from ? view.start - (view.start - from) % BigInt(period) : from;
      for (let time = first; edges.length && time < until && view.x(time) <= view.width; time += BigInt(period)) {
        const offset = view.offset(time);
        for (let j = 0; j < edges.length; j += 2) visit((offset + edges[j]) * scale, (offset + edges[j + 1]) * scale);
      }
    }
  }
}

/** Shares `amount` evenly among the `cells` from `left` to `right`, which may reach beyond them. */
function pour(cells, left, right, amount) {
  const first = Math.floor(left);
  if (right <= first + 1) {
    if (first >= 0 && first < cells.length) cells[first] += amount;
    return;
  }
  for (let cell = Math.max(first, 0); cell < right && cell < cells.length; ++cell) {
    cells[cell] += amount * (Math.min(right, cell + 1) - Math.max(left, cell)) / (right - left);
  }
}
