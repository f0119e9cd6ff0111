// A canvas, cleared and measured in CSS pixels, with the style sheet's colours.

class Surface {
  constructor(id, width, height) {
    const canvas = byId(id);
    const [across, down] = [width, height].map(length => Math.round(length * devicePixelRatio));
    if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, {width: across, height: down});
    canvas.style.height = height + 'px';

    Object.assign(this, {width, height, pen: canvas.getContext('2d'), style: getComputedStyle(canvas)});
    this.pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    this.pen.clearRect(0, 0, width, height);
    this.pen.font = `10px ${this.style.fontFamily}`;
  }

  use(colour, alpha = 1) {
    this.pen.fillStyle = this.pen.strokeStyle = this.style.getPropertyValue('--' + colour);
    this.pen.globalAlpha = alpha;
    return this.pen;
  }

  /** On whole pixels, and at least one wide. A canvas loses precision far beyond its edges, so this cuts there. */
  box(left, right, top, height) {
    const [from, to] = [left, right].map(x => Math.round(clamp(x, -2, this.width + 2)));
    this.pen.fillRect(from, top, Math.max(1, to - from), height);
  }

  /** At the start of what is in view from `left` to `right`, if it fits there. */
  label(text, left, right, baseline) {
    const from = Math.max(left, 0) + 3;
    if (from + this.pen.measureText(text).width < right - 2) this.use('text').fillText(text, from, baseline);
  }

  triangle(x, top) {
    this.pen.beginPath();
    for (const [across, down] of [[-4, 0], [4, 0], [0, 6]]) this.pen.lineTo(x + across, top + down);
    this.pen.fill();
  }

  stripes(left, right, top, height) {
    this.use('faint', 0.5);
    for (let x = Math.ceil(Math.max(left, 0) / 4) * 4; x < Math.min(right, this.width); x += 4) {
      this.box(x, x, top, height);
    }
  }

  grid(ticks) {
    this.use('rule');
    for (const {x} of ticks) this.box(x, x, 0, this.height);
  }
}
