// Joins the parts. The body is `aria-busy` until what is drawn is final.

class App {
  static MOST_CHARTED = 8;

  constructor(data) {
    this.data = data;
    this.view = new View(data.from, data.until);
    this.view.follow(location.hash);
    this.lanes = new Lanes(data);
    this.table = new Table(data, row => this.toggle(row));
    this.seeking = 0;

    const telling = (a, b) => (b.outside > 0) - (a.outside > 0) || (b.asked.length > 0) - (a.asked.length > 0) ||
                              b.bytes - a.bytes;
    this.chart(data.ordered.filter(row => row.packets > 0 && !row.strand).sort(telling).slice(0, 4));
    this.table.filter('');
    this.listen();
    byId('timeline').hidden = data.everything.packets === 0;
    if (data.everything.packets > 0) byId('plots').focus({preventScroll: true, focusVisible: false});
  }

  listen() {
    listenToPointer(this);
    listenToKeys(this);
    const redraw = () => this.redraw();
    this.lanes.scroller.onscroll = window.onresize = redraw;
    matchMedia('(prefers-color-scheme: dark)').onchange = redraw;
    window.onhashchange = () => this.change(() => this.view.follow(location.hash));

    const label = `Find a ${this.data.noun}`;
    Object.assign(byId('filter'), {hidden: this.data.rows.filter(row => !row.strand).length <= 12, placeholder: label, ariaLabel: label});
    byId('filter').oninput = ({target}) =>
      this.change(() => [this.lanes, this.table].forEach(part => part.filter(target.value)));
    byId('next-outside').hidden = this.data.everything.outside === 0;
  }

  chart(rows) {
    this.charted = rows.sort((a, b) => a.place - b.place);
    this.table.tick(this.charted);
    drawSpreads(this.charted);
    this.redraw();
  }

  toggle(row) {
    const others = this.charted.filter(other => other !== row);
    this.chart(others.length < this.charted.length ? others : [...others.slice(1 - App.MOST_CHARTED), row]);
  }

  /** Runs `action`, then shows its result, also in the address. */
  change(action) {
    hideTip();
    action();
    this.redraw();
    clearTimeout(this.linkTimer);
    this.linkTimer = setTimeout(() => history.replaceState(null, '', this.view.link), 300);
  }

  redraw() {
    document.body.ariaBusy = true;
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      if (this.data.everything.packets > 0) this.draw();
      document.body.ariaBusy = Boolean(this.scene?.loading || this.seeking);
    });
  }

  draw() {
    const {data, view, lanes} = this;
    view.width = Math.max(100, lanes.scroller.clientWidth - byId('names').offsetWidth);
    byId('plots').style.setProperty('--plot-width', view.width + 'px');
    this.scene = new Scene(data, view);
    this.scene.loading?.then(() => this.redraw(), showFailure);

    const ticks = drawAxis(view, data.dated);
    drawMap(data, view);
    lanes.draw(this.scene, ticks, this.charted, this.picked);
    this.strips = drawRates(this.scene, ticks, this.charted);
    byId('detail').textContent = `Showing ${durationText(view.span)}: ${this.scene.description}.` +
                                 (lanes.blurred ? ' Slots too fine to draw are an even tint.' : '');
    this.firstDrawn ??= performance.mark('drawn');
  }

  stepInRow(direction) {
    const row = this.lanes.current;
    if (!row) return;
    this.step(direction, () => true, ({places}, i) => places[i] >= row.place && places[i] < row.end, () => row);
  }

  stepOutside(direction) {
    this.step(direction, chunk => chunk.outside > 0, ({outside}, i) => outside[i], packet => packet.row);
  }

  /** Picks the next packet that is `wanted`, from the last one picked if that is in view. Steps run in turn. */
  step(direction, mayHave, wanted, laneOf) {
    const {view, lanes} = this;
    const inView = packet => view.x(packet.time) >= 0 && view.x(packet.time) < view.width;
    ++this.seeking;
    this.steps = Promise.resolve(this.steps).then(async () => {
      const edge = {time: view.timeAt(direction > 0 ? 0 : view.width)};
      const start = this.picked && inView(this.picked) ? this.picked : edge;
      const packet = await this.data.seek(start, direction, mayHave, wanted);
      --this.seeking;
      this.change(() => {
        if (!packet) return;
        const span = Math.min(view.span, 300 * packet.ns);
        if (span < view.span || !inView(packet)) view.centre(packet.time, span);
        this.picked = packet;
        lanes.select(laneOf(packet));
      });
      const {left, top} = byId('lanes').getBoundingClientRect();
      const none = this.data.chunks.length < this.data.chunksMade ? 'No more among the packets kept' : 'No more';
      showTip(packet ? packetLines(packet, this.data) : [none], left + (packet ? view.x(packet.time) : view.width / 2),
              top + lanes.topOf(lanes.current) + lanes.height / 2);
    });
  }
}

function drawHeader({title, summary, warnings, everything, rows, chunks, whole, fault, lowPackets}) {
  document.title = byId('title').textContent = title;
  byId('whole').textContent = `whole ${whole}`;
  if (fault) byId('fault').textContent = fault;
  Object.assign(byId('low-key'), {hidden: !lowPackets}).lastChild.textContent = lowPackets;
  const kept = chunks.reduce((sum, chunk) => sum + chunk.packets, 0);
  byId('summary').textContent =
    summary + (kept < everything.packets ? `. The page holds ${kept} of them singly, and totals of all.` : '');

  const verdict = byId('verdict');
  if (everything.packets === 0) {
    verdict.textContent = 'No packets to draw';
  } else if (everything.outside > 0) {
    verdict.textContent = `▼ ${countText(everything.outside, 'packet')} ${fault || 'outside slots'}`;
    verdict.className = 'bad';
  } else if (rows.some(row => row.gated && row.packets > 0)) {
    verdict.textContent = `✓ No packet ${fault || 'outside its slots'}`;
  }

  byId('warnings').hidden = warnings.length === 0;
  document.querySelector('#warnings summary').textContent = countText(warnings.length, 'warning');
  document.querySelector('#warnings pre').textContent = warnings.join('\n');
}

function showFailure(error) {
  byId('summary').textContent = `This file is damaged or cut short, or the browser is too old: ${error}`;
  document.body.ariaBusy = false;
}

try {
  const data = await Data.load();
  drawHeader(data);
  new App(data);
} catch (error) {
  showFailure(error);
}
