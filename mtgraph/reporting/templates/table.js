// A table that sorts, turns pages, saves and prints. The function that is returned gives it its rows.
const PAGE = 50;
const COLUMNS_ON_PAPER = 8;
const spreadsheetSafe = new Map(data.spreadsheetSafe);

// As the command line writes it: every column, at full precision.
function csvText(columns) {
  const text = (value) => {
    const safe = spreadsheetSafe.get(value) ?? value;
    return /[",\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
  };
  const cell = ({ format, values }, row) => {
    const value = format === "name" ? data.names[values[row]] : values[row];
    return typeof value === "string" ? text(value) : typeof value === "boolean" ? (value ? "True" : "False") : value;
  };
  const lines = [columns.map(({ key }) => text(key)), ...columns[0].values.map((_, row) => columns.map((column) => cell(column, row)))];
  const content = lines.map((cells) => `${cells.join(",")}\n`).join("");
  // Excel reads UTF-8 only after a byte-order mark.
  return /[^\0-\x7f]/.test(content) ? `\ufeff${content}` : content;
}

function makeTable(id, everyColumn, noun) {
  const collator = new Intl.Collator("en", { numeric: true });
  const isWords = ({ format }) => format === "name" || format === "text";
  // On paper a very long word may break, but no other.
  const cellOf = (tag, column, text, content = text) =>
    html(tag, `${isWords(column) ? "words" : ""} ${(tag === "th" ? /\S{16}/ : /\S{14}/).test(text) ? "long" : ""}`.trim(), content);
  const signs = everyColumn.find(({ key }) => key === "signed")?.values;
  const cellText = ({ key, format, values }, row) => {
    if (values[row] === null) return "–";
    return key === "partial_correlation" ? effectText(values[row], signs?.[row]) : formats[format](values[row]);
  };
  const state = { rows: [], classOf: () => "", without: [], column: null, descending: false, page: 0 };
  // An interval stands next to its estimate.
  const lateness = ({ key }) => ["p_value", "adjusted_p_value", "pair_weight", "selected", "verdict"].indexOf(key);
  const columns = everyColumn.filter(({ heading }) => heading).sort((a, b) => lateness(a) - lateness(b));
  const shownColumns = () => columns.filter(({ key }) => !state.without.includes(key));
  const line = (row, some) => html("tr", state.classOf(row), ...some.map((column) => cellOf("td", column, cellText(column, row))));
  const headings = new Map(columns.map((column) => [column, cellOf("th", column, column.heading, html("button", "", column.heading))]));

  function sorted() {
    const { rows, column, descending } = state;
    if (!column) return rows;
    const order = isWords(column)
      ? (a, b) => collator.compare(cellText(column, a), cellText(column, b))
      : (a, b) => column.values[a] - column.values[b];
    const isEmpty = (row) => column.values[row] === null;
    return [...rows].sort((a, b) => isEmpty(a) - isEmpty(b) || (descending ? order(b, a) : order(a, b)));
  }

  function draw(change) {
    Object.assign(state, { page: 0 }, change);
    const [start, total, some] = [state.page * PAGE, state.rows.length, shownColumns()];
    const shown = sorted().slice(start, start + PAGE);
    byId(id).tBodies[0].replaceChildren(...shown.map((row) => line(row, some)));
    byId(id).hidden = !total;
    if (change.without || !byId(id).tHead.rows[0].cells.length) byId(id).tHead.rows[0].replaceChildren(...some.map((column) => headings.get(column)));
    for (const [column, cell] of headings) {
      cell.setAttribute("aria-sort", column !== state.column ? "none" : state.descending ? "descending" : "ascending");
    }
    const [previous, next] = [byId(`${id}-previous`), byId(`${id}-next`)];
    previous.disabled = start === 0;
    next.disabled = start + PAGE >= total;
    previous.hidden = next.hidden = total <= PAGE;
    byId(`${id}-position`).textContent = total ? `${start + 1} to ${start + shown.length} of ${count(total, noun)}` : "";
  }

  // Paper does not scroll. A wide table becomes several, which each repeat the names.
  onPaper(`${id}-printed`, () => {
    const isName = (column) => column === columns[0] || column.format === "name";
    const [rows, others, tables] = [sorted(), shownColumns().filter((column) => !isName(column)), []];
    const each = Math.ceil(others.length / Math.ceil(others.length / COLUMNS_ON_PAPER));
    for (let first = 0; rows.length && first < others.length; first += each) {
      const some = [...columns.filter(isName), ...others.slice(first, first + each)];
      const head = html("thead", "", html("tr", "", ...some.map((column) => cellOf("th", column, column.heading))));
      tables.push(html("table", "", head, html("tbody", "", ...rows.map((row) => line(row, some)))));
    }
    return tables;
  });

  for (const [column, cell] of headings) {
    cell.addEventListener("click", () => draw({ column, descending: state.column === column && !state.descending }));
  }
  byId(`${id}-previous`).addEventListener("click", () => draw({ page: state.page - 1 }));
  byId(`${id}-next`).addEventListener("click", () => draw({ page: state.page + 1 }));
  byId(`${id}-csv`).addEventListener("click", () => download(`${id}.csv`, new Blob([csvText(everyColumn)], { type: "text/csv" })));
  return draw;
}
