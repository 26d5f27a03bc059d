// What a reader's words ask for, and what is known of a pair.
const pairValues = (key) => data.pairColumns.find((column) => column.key === key)?.values;
const [sources, targets, selected, adjusted, lows, highs, verdicts, signs] =
  ["source", "target", "selected", "adjusted_p_value", "low", "high", "verdict", "signed"].map(pairValues);
const everyRow = [...sources.keys()];
const isWhole = everyRow.length === data.pairCount;
const pairNumber = (source, target) => source * data.names.length + target;
const rowOf = new Map(everyRow.map((row) => [pairNumber(sources[row], targets[row]), row]));
const plainly = (text) => text.normalize().trim().toLowerCase();
const plainNames = data.names.map(plainly);
const variablesWhere = (test) => [...data.names.keys()].filter(test);

// A whole name means that variable alone, so that tas1 does not bring tas10.
function named(text) {
  const exact = variablesWhere((node) => data.names[node] === text.trim());
  return exact.length ? exact : variablesWhere((node) => plainNames[node] === plainly(text));
}

function resembling(text) {
  const exact = named(text);
  return exact.length ? exact : variablesWhere((node) => plainNames[node].includes(plainly(text)));
}

// One list of variables, or two for the pairs between them, or none. Names can hold spaces too.
function understood(query) {
  const splits = [...query.matchAll(/\s*(?:->|[,;:–→-])\s*|\s+/g)]
    .map(({ index, 0: mark }) => [query.slice(0, index), query.slice(index + mark.length)])
    .filter((halves) => halves.every(Boolean));
  for (const find of [named, resembling]) {
    for (const reading of [[query], ...splits, [query.replace(/[\s,;:–→>-]+$/, "") || query]]) {
      const found = reading.map(find);
      if (found.every((variables) => variables.length)) return found;
    }
  }
  return [];
}

const intervalText = (row) => (lows && lows[row] !== null ? `${formats.signed(lows[row])} to ${formats.signed(highs[row])}` : "");
const verdictOf = (row) => (selected[row] ? data.finding : verdicts?.[row] ?? "undecided");

function aboutPair(source, target) {
  const [row, name] = [rowOf.get(pairNumber(source, target)), pairName(source, target)];
  if (row === undefined) {
    const untested = isWhole || data.untested.includes(source) || data.untested.includes(target);
    return untested
      ? `${name} was not tested. It is not among the chosen pairs, so nothing is known of it.`
      : `${name} is not among the strongest ${count(everyRow.length, "pair")}, which this page holds.${data.untestedPairs ? " It may not have been tested." : ""}`;
  }
  const interval = intervalText(row) && `, ${data.confidence} interval ${intervalText(row)}`;
  const figures = `${effectText(data.effects[row], signs?.[row])}${interval}`;
  if (selected[row]) return `${name} is selected at α = ${data.alpha} (${figures}).`;
  const meaning = verdictOf(row) === "negligible" ? `Its interval lies within ±${data.negligible}.` : data.unselected;
  return `${name} is not selected at α = ${data.alpha}, and is ${verdictOf(row)} (${figures}). ${meaning}`;
}

// The rows that a search leaves, a statement of that filter, and any answer in words.
function searched(query, isListed) {
  const found = understood(query);
  const [first, second] = found.map((variables) => new Set(variables));
  const called = (variables) => (variables.length <= 3 ? variables.map(formats.name).join(", ") : `${variables.length} variables`);
  const filter = `Filtered by the search “${query}”`;
  if (!first) return { rows: [], filter: `${filter}.`, answers: ["No variable has such a name. Type a name or a part of one, or two names for a pair."] };
  if (!second) {
    const own = everyRow.filter((row) => first.has(sources[row]) || first.has(targets[row]));
    const rows = own.filter(isListed);
    const why = found[0].every((node) => data.untested.includes(node)) ? "was tested." : `is selected. ${data.unselected}`;
    return { rows, filter: `${filter}: the pairs of ${called(found[0])}.`, answers: rows.length ? [] : [`No pair of ${called(found[0])} ${why}`] };
  }
  const joins = (one, other) => first.has(one) && second.has(other);
  const rows = everyRow.filter((row) => joins(sources[row], targets[row]) || joins(targets[row], sources[row]));
  const [[one], [other]] = found;
  const ways = data.directed ? [[one, other], [other, one]] : [[Math.min(one, other), Math.max(one, other)]];
  let answers = rows.length || !isWhole ? [] : ["No such pair was tested."];
  if (first.size === 1 && second.size === 1) answers = one === other ? ["A variable is not tested with itself."] : ways.map((ends) => aboutPair(...ends));
  return { rows, filter: `${filter}: the pairs between ${called(found[0])} and ${called(found[1])}, selected or not.`, answers, isPair: true };
}
