// The figures of each row. A long table grows on request.

class Table {
  static ROWS_AT_ONCE = 100;

  constructor(data, toggle) {
    Object.assign(this, {data, toggle});
    this.columns = [...data.headings.keys()].filter(column => data.rows.some(row => row.cells[column]));
    const headings = [data.noun, ...this.columns.map(column => data.headings[column])];
    if (data.everything.outside > 0) headings.push(data.fault || 'outside');
    document.querySelector('thead').append(element('tr', {}, ...headings.map(text => element('th', {}, text))));
    byId('more').onclick = () => this.grow();
    byId('figures').hidden = false;
  }

  filter(text) {
    this.rows = this.data.ordered.filter(row => row.cells.length > 0 && isNamed(row, text));
    this.boxes = new Map();
    document.querySelector('tbody').replaceChildren();
    this.grow();
  }

  grow() {
    const more = this.rows.slice(this.boxes.size, this.boxes.size + Table.ROWS_AT_ONCE);
    document.querySelector('tbody').append(...more.map(row => this.lineOf(row)));
    const left = this.rows.length - this.boxes.size;
    byId('more').hidden = left === 0;
    byId('more').textContent = `Show more (${countText(left, this.data.noun)} left)`;
  }

  lineOf(row) {
    const box = element('input', {type: 'checkbox', title: 'Chart it', checked: this.charted.includes(row),
                                  disabled: row.packets === 0, onchange: () => this.toggle(row)});
    this.boxes.set(row, box);
    const name = element('td', {}, element('label', {}, box, nameElement(row)));
    name.style.paddingLeft = 16 * row.depth + 'px';
    const line = element('tr', {}, name, ...this.columns.map(column => element('td', {}, row.cells[column] || '-')));
    if (this.data.everything.outside > 0) {
      line.append(row.outside ? element('td', {className: 'bad'}, `▼ ${row.outside}`) : element('td', {}, '-'));
    }
    return line;
  }

  tick(charted) {
    this.charted = charted;
    this.boxes?.forEach((box, row) => box.checked = charted.includes(row));
  }
}
