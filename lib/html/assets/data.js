// Unpacks what page.cpp wrote. An instant is a BigInt of nanoseconds; only differences are ever Numbers.

/** The script starts while the browser still reads the file, so that a large page shows as soon as a small one. */
async function unpack(id) {
  while (document.readyState === 'loading' && !byId('data-' + id)?.nextSibling) {
    await new Promise(resume => setTimeout(resume, 10));
  }
  const text = atob(byId('data-' + id).textContent);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; ++i) bytes[i] = text.charCodeAt(i);
  const stream = new Response(bytes).body.pipeThrough(new DecompressionStream('deflate'));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

class Reader {
  constructor(bytes, at = 0) {
    this.bytes = bytes;
    this.at = at;
  }

  unsigned() {
    for (let value = 0, scale = 1; ; scale *= 128) {
      const byte = this.bytes[this.at++];
      value += (byte & 127) * scale;
      if (!(byte & 128)) return value;
    }
  }

  signed() {
    const value = this.unsigned();
    return value % 2 ? -(value + 1) / 2 : value / 2;
  }
}

const linkNs = (length, link) => 8e9 * (Math.max(length, 60) + 24) / link;

/** A row's descendants follow it, so they are those whose `place` is from its own to its `end`. */
function inTreeOrder(rows) {
  const ordered = [];
  const visit = (row, depth) => {
    Object.assign(row, {depth, place: ordered.length});
    ordered.push(row);
    for (const child of row.children) visit(child, depth + 1);
    row.end = ordered.length;
    for (const total of ['packets', 'bytes', 'outside']) {
      for (const child of row.children) row[total] += child[total];
    }
  };
  for (const row of rows) row.parent?.children.push(row);
  for (const row of rows) if (!row.parent) visit(row, 0);
  return ordered;
}

const isNamed = (row, part) => row.name.toLowerCase().includes(part.toLowerCase());
const covers = (row, other) => other.place >= row.place && other.place < row.end;

class Data {
  static MOST_UNPACKED = 4e6;  // packets

  static async load() {
    const [content, overview] = await Promise.all([unpack('content'), unpack('overview')]);
    const [page, ...rows] = new TextDecoder().decode(content).trimEnd().split('\n').map(line => JSON.parse(line));
    return new Data(page, rows, overview);
  }

  constructor(page, rows, overview) {
    const withInstants = (object, ...keys) => keys.forEach(key => object[key] &&= BigInt(object[key]));
    Object.assign(this, page, {rows, overview, binNs: 2 ** page.binShift, binCount: 0, unpacked: new Set()});
    withInstants(this, 'from', 'until', 'binOrigin');
    for (const chunk of this.chunks) withInstants(chunk, 'first', 'last');

    const reader = new Reader(overview);
    for (const row of rows) {
      withInstants(row, 'unknownFrom');
      for (const part of [...row.slots, ...row.asked]) withInstants(part, 'from', 'until');
      Object.assign(row, {parent: rows[row.parent], children: [], binsAt: reader.at, packets: 0, bytes: 0, outside: 0});
      this.readBins(reader, (bin, packets, bytes, outside) => {
        this.binCount = Math.max(this.binCount, bin + 1);
        row.packets += packets;
        row.bytes += bytes;
        row.outside += outside;
      });
    }
    this.ordered = inTreeOrder(rows);
    for (const row of rows) row.strands = row.children.filter(child => child.strand);

    const sum = total => rows.reduce((soFar, row) => soFar + (row.parent ? 0 : row[total]), 0);
    this.everything = {place: 0, end: rows.length, packets: sum('packets'), outside: sum('outside')};
  }

  readBins(reader, visit) {
    for (let bin = 0, count = reader.unsigned(); bin < count; ++bin) {
      const packets = reader.unsigned();
      if (packets) visit(bin, packets, reader.unsigned(), reader.unsigned());
    }
  }

  /** The totals over time of a row and its descendants. */
  binsOf(row) {
    if (row.bins) return row.bins;
    const [packets, bytes, outside] = [0, 1, 2].map(() => new Float64Array(this.binCount));
    for (const member of this.ordered.slice(row.place, row.end)) {
      this.readBins(new Reader(this.overview, member.binsAt), (bin, morePackets, moreBytes, moreOutside) => {
        packets[bin] += morePackets;
        bytes[bin] += moreBytes;
        outside[bin] += moreOutside;
      });
    }
    return row.bins = {packets, bytes, outside};
  }

  /** Sets `chunk.columns`, and returns them. Those that were asked for longest ago are dropped to make room. */
  open(chunk) {
    this.unpacked.delete(chunk);
    this.unpacked.add(chunk);
    if (chunk.opening) return chunk.opening;

    let held = 0;
    for (const other of this.unpacked) held += other.packets;
    for (const oldest of this.unpacked) {
      if (held <= Data.MOST_UNPACKED) break;
      held -= oldest.packets;
      oldest.columns = oldest.opening = null;
      this.unpacked.delete(oldest);
    }
    return chunk.opening = unpack(chunk.number).then(bytes => {
      const columns = this.readColumns(chunk, new Reader(bytes));
      if (this.unpacked.has(chunk)) chunk.columns = columns;
      return columns;
    });
  }

  /** `times` count from the chunk's first packet, and `places` are those of the rows. */
  readColumns({packets, link}, reader) {
    const [places, outside] = [new Uint32Array(packets), new Uint8Array(packets)];
    const [lengths, times] = [new Uint32Array(packets), new Float64Array(packets)];
    for (let i = 0; i < packets; ++i) {
      const code = reader.unsigned();
      places[i] = this.rows[code >>> 1].place;
      outside[i] = code & 1;
    }
    for (let i = 0; i < packets; ++i) lengths[i] = reader.unsigned();
    for (let i = 0, free = 0; i < packets; ++i) {
      times[i] = free + reader.signed();
      free = times[i] + Math.floor(Math.min(linkNs(lengths[i], link), 2 ** 50));
    }
    return {places, outside, lengths, times};
  }

  /** The nearest packet beyond `start` in `direction` (1 or -1) that is `wanted`, in chunks that `mayHave` one. */
  async seek(start, direction, mayHave, wanted) {
    for (const chunk of direction > 0 ? this.chunks : [...this.chunks].reverse()) {
      const behind = start.chunk ? (chunk.number - start.chunk.number) * direction < 0
                                 : direction > 0 ? chunk.last < start.time : chunk.first > start.time;
      if (behind || !mayHave(chunk)) continue;
      const columns = await this.open(chunk);
      const edge = Number(start.time - chunk.first);
      let i = chunk === start.chunk ? start.index + direction : direction > 0 ? 0 : chunk.packets - 1;
      for (; i >= 0 && i < chunk.packets; i += direction) {
        if ((columns.times[i] - edge) * direction >= 0 && wanted(columns, i)) return this.packet(chunk, columns, i);
      }
    }
    return null;
  }

  packet(chunk, {places, outside, lengths, times}, index) {
    const before = index > 0 ? places.lastIndexOf(places[index], index - 1) : -1;
    return {chunk, index, row: this.ordered[places[index]], time: chunk.first + BigInt(times[index]),
            length: lengths[index], ns: linkNs(lengths[index], chunk.link), outside: outside[index] === 1,
            gap: before < 0 ? null : times[index] - times[before]};
  }
}
