// The stretch of time on show. Its left edge is a BigInt and a fraction, so it is exact at any zoom.

class View {
  static LEAST_SPAN = 10;  // ns

  constructor(from, until) {
    Object.assign(this, {from, until, width: 1});
    this.showAll();
  }

  get pixelsPerNs() { return this.width / this.span; }

  /** Nanoseconds from the left edge. */
  offset(time) { return Number(time - this.start) - this.fraction; }
  x(time) { return this.offset(time) * this.pixelsPerNs; }
  timeAt(x) { return this.start + BigInt(Math.floor(this.fraction + x / this.pixelsPerNs)); }

  showAll() { this.show(this.from, 0, Infinity); }

  /** Puts the left edge `ns` after `time`, as far as the ends allow. */
  show(time, ns, span) {
    this.span = clamp(span, View.LEAST_SPAN, Number(this.until - this.from));
    this.start = time + BigInt(Math.floor(ns));
    this.fraction = ns - Math.floor(ns);
    if (this.offset(this.until) < this.span) {
      this.start = this.until - BigInt(Math.ceil(this.span));
      this.fraction = Math.ceil(this.span) - this.span;
    }
    if (this.start < this.from) Object.assign(this, {start: this.from, fraction: 0});
  }

  centre(time, span = this.span) { this.show(time, -span / 2, span); }
  pan(pixels) { this.show(this.start, this.fraction + pixels / this.pixelsPerNs, this.span); }

  /** What is at `x` stays there. */
  zoom(factor, x = this.width / 2) {
    const span = clamp(this.span / factor, View.LEAST_SPAN, Number(this.until - this.from));
    this.show(this.start, this.fraction + (this.span - span) * x / this.width, span);
  }

  get link() { return `#from=${this.start}&span=${Math.round(this.span)}`; }

  follow(link) {
    const [, from, span] = /^#from=(\d{1,19})&span=(\d{1,19})$/.exec(link) ?? [];
    if (from) this.show(BigInt(from), 0, Number(span));
  }
}
