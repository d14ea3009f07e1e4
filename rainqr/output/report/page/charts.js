// One cell's charts.

/** Draw a chart's axes, and give the functions that place weeks and depths on it. */
function frame(svg, title, depths, start) {
  svg.replaceChildren();
  const bottom = svg.viewBox.baseVal.height - 28;
  const highest = Math.max(1, ...depths.filter(Number.isFinite));
  const power = DEPTH_DIVISOR * 10 ** Math.floor(Math.log10(highest / DEPTH_DIVISOR / 4));
  const step = power * [1, 2, 5, 10].find((multiple) => 5 * multiple * power >= highest);
  const x = (week) => 62 + (516 * week) / WEEKS;
  const y = (depth) => bottom - ((bottom - 12) * depth) / highest;
  element(`${svg.id}-title`).textContent = `${title} (${data.depthUnits})`;
  for (let depth = 0; depth <= highest; depth += step) {
    add(svg, "line", { class: "rule", x1: x(0), x2: x(WEEKS), y1: y(depth), y2: y(depth) });
    add(svg, "text", { x: x(0) - 5, y: y(depth) + 4, "text-anchor": "end" }, rounded(depth / DEPTH_DIVISOR));
  }
  const firsts = Array.from({ length: 365 }, (_, day) => day).filter((day) => dayName(start + day).startsWith("1 "));
  firsts.forEach((day, month) => {
    const placing = { x: x(day / 7), y: bottom + 21, "text-anchor": "middle", class: month % 2 ? "spare" : "" };
    add(svg, "text", placing, dayName(start + day));
  });
  const points = (values, shift) => values.map((depth, week) => `${x(week + shift)},${y(depth)}`);
  return { x, y, points };
}

function drawCharts(rain, year, start, { means, fan }) {
  let sum = 0;
  const totals = rain.map((depth) => (sum += depth));
  const rates = [rain, means.map((mean) => mean.rates), fan?.curves ?? []].flat(2);
  const weekly = frame(element("rain"), `Weekly rain of the year ${year}, from ${dayName(start)}`, rates, start);
  const running = frame(element("total"), "Running total of that year", [totals, means.map((mean) => mean.totals)].flat(2), start);
  for (const week of weeks) {
    const [left, depth] = [weekly.x(week + 0.1), rain[week]];
    if (Number.isNaN(depth)) add(element("rain"), "text", { x: left, y: weekly.y(0) - 2 }, "×");
    else {
      const size = { width: weekly.x(0.8) - weekly.x(0), height: weekly.y(0) - weekly.y(depth) };
      const bar = add(element("rain"), "rect", { class: "bar", x: left, y: weekly.y(depth), ...size });
      add(bar, "title", {}, `Week of ${dayName(start + 7 * week)}: ${rounded(depth / DEPTH_DIVISOR)} ${data.depthUnits}`);
    }
    if (Number.isNaN(totals[week])) continue;
    add(element("total"), "circle", { class: "bar", cx: running.x(week + 1), cy: running.y(totals[week]), r: 2.5 });
  }

  const key = element("curves");
  key.replaceChildren();
  fan?.curves.forEach((curve, level, curves) => {
    const points = weekly.points(curve, 0.5);
    add(element("rain"), "polyline", { class: "quantile", points });
    if (2 * level + 1 >= curves.length) return;
    const opposite = weekly.points(curves.at(-1 - level), 0.5).reverse();
    add(element("rain"), "polygon", { class: "band", points: [points, opposite] });
  });
  means.forEach(({ result, note, rates, totals }, i) => {
    const stroke = data.palettes.lines[i % data.palettes.lines.length];
    add(element("rain"), "polyline", { class: "curve", stroke, points: weekly.points(rates, 0.5) });
    add(element("total"), "polyline", { class: "curve", stroke, points: running.points(totals, 0) });
    addKey(key, stroke, result.name + note);
  });
  if (fan) {
    const { name, taus } = fan.result;
    addKey(key, "#b9add6", `${name}${fan.note}, levels ${taus[0]} to ${taus.at(-1)}`);
  }
  if (rain.some(Number.isNaN)) key.append("× marks a missing week");
}

/** Draw the year so far over the range of past years, and the fan to its end. */
async function drawOutlook(result, cell) {
  const start = (await unpack(result.starts))[cell];
  const [soFar, low, mean, high] = await Promise.all([0, 1, 2, 3].map((path) => weeksAt(result.paths, path, cell)));
  const ends = await Promise.all(result.taus.map(async (_, level) => (await layer(result, "year_end", null, level))[cell]));
  const now = Math.min(WEEKS, (((result.today - start + 365) % 365) + 1) / 7);
  const svg = element("outlook");
  const { x, y, points } = frame(svg, `${result.name}: the year from ${dayName(start)} to ${result.on}, and how it may end`, [soFar, high, ends].flat(), start);
  const from = (values) => points([0, ...values], 0);
  if (!Number.isNaN(mean[0])) {
    add(svg, "polygon", { class: "past", points: [from(low), from(high).reverse()] });
    add(svg, "polyline", { class: "usual", points: from(mean) });
  }
  const past = Math.floor(now);
  const total = soFar.at(-1);
  if (![...ends, mean[0], total].some(Number.isNaN)) {
    // The ends are the outlook's. The way there follows the mean year.
    const usualNow = (mean[past - 1] ?? 0) + (now - past) * ((mean[past] ?? 0) - (mean[past - 1] ?? 0));
    const share = (week) => (mean[week] - usualNow) / (mean.at(-1) - usualNow) || 0;
    const paths = ends.map((end) => [
      `${x(now)},${y(total)}`,
      ...weeks.slice(past).map((week) => `${x(week + 1)},${y(total + (end - total) * share(week))}`),
    ]);
    paths.forEach((path, level) => {
      add(svg, "polyline", { class: "ahead", points: path });
      if (2 * level + 1 < paths.length) add(svg, "polygon", { class: "fan", points: [path, [...paths.at(-1 - level)].reverse()] });
    });
  }
  const path = [from(soFar.slice(0, past)), `${x(now)},${y(total)}`];
  if (!Number.isNaN(total)) add(svg, "polyline", { class: "curve", stroke: data.palettes.lines[0], points: path });

  const key = element("outlook-key");
  key.replaceChildren();
  addKey(key, data.palettes.lines[0], Number.isNaN(total) ? "this year lacks too many days" : "this year");
  addKey(key, "#d7dce0", "range of past years, and their mean");
  addKey(key, "#f0c4a3", `how it may end, ${Math.round(100 * result.taus[0])}% to ${Math.round(100 * result.taus.at(-1))}%`);
}
