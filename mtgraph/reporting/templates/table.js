// A table that sorts and turns pages. The function that is returned gives it its rows.
const PAGE = 50;

function makeTable(id, prefix, columns, noun) {
  const collator = new Intl.Collator("en", { numeric: true });
  const isWords = ({ format }) => format === "name" || format === "text";
  const classOf = (column) => (isWords(column) ? "words" : "");
  const cellText = ({ format, values }, row) => (values[row] === null ? "–" : formats[format](values[row]));
  const state = { rows: [], isFaint: () => false, notes: [], column: null, descending: false, page: 0 };

  function sorted() {
    const { rows, column, descending } = state;
    if (!column) return rows;
    const order = isWords(column)
      ? (a, b) => collator.compare(cellText(column, a), cellText(column, b))
      : (a, b) => column.values[a] - column.values[b];
    return [...rows].sort((a, b) => (descending ? order(b, a) : order(a, b)));
  }

  function draw(change) {
    Object.assign(state, { page: 0 }, change);
    const start = state.page * PAGE;
    const shown = sorted().slice(start, start + PAGE);
    byId(id).tBodies[0].replaceChildren(...shown.map((row) => {
      const cells = columns.map((column) => html("td", classOf(column), cellText(column, row)));
      return html("tr", state.isFaint(row) ? "unselected" : "", ...cells);
    }));
    [...byId(id).tHead.rows[0].cells].forEach((cell, number) => {
      const direction = state.descending ? "descending" : "ascending";
      cell.setAttribute("aria-sort", columns[number] === state.column ? direction : "none");
    });
    const total = state.rows.length;
    const [previous, next] = [byId(`${prefix}previous`), byId(`${prefix}next`)];
    previous.disabled = start === 0;
    next.disabled = start + PAGE >= total;
    previous.hidden = next.hidden = total <= PAGE;
    const position = total ? `${start + 1} to ${start + shown.length} of ${count(total, noun)}.` : `No ${noun}s.`;
    byId(`${prefix}position`).textContent = [position, ...state.notes].join(" ");
  }

  for (const column of columns) {
    const cell = html("th", classOf(column), html("button", "", column.heading));
    cell.addEventListener("click", () => draw({ column, descending: state.column === column && !state.descending }));
    byId(id).tHead.rows[0].append(cell);
  }
  byId(`${prefix}previous`).addEventListener("click", () => draw({ page: state.page - 1 }));
  byId(`${prefix}next`).addEventListener("click", () => draw({ page: state.page + 1 }));
  return draw;
}
