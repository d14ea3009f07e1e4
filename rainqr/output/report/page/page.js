// What the reader chooses. It is kept in the address, so that a link reopens the same view.

const asked = new URLSearchParams(location.hash.slice(1));
const numberAsked = (name, otherwise) => (Number.isFinite(parseFloat(asked.get(name))) ? Number(asked.get(name)) : otherwise);
const MENUS = ["result", "variable", "year", "level"];
let cell = findPlace(asked.get("at") ?? "") ?? (data.frame ? nearestCell(WHOLE.x, WHOLE.y, (i) => fullest[i]) : fullest.indexOf(1));
let lens = Object.fromEntries(Object.entries(WHOLE).map(([name, value]) => [name, numberAsked(name, value)]));
const glances = [...document.querySelectorAll("figure[data-result]")];
const outlooks = data.results.filter((result) => result.paths).sort((one, other) => other.on.localeCompare(one.on));
const openingResult = (outlooks[0] ?? data.results[0]).name;
let [latest, painted] = [null, null];

/** Find a site by its name or identifier, or the cell at a longitude and latitude. */
function findPlace(text) {
  const wanted = text.trim().toLowerCase();
  const labels = (data.sites ?? []).map((label) => label.toLowerCase());
  for (const fits of [(label) => label === wanted || label.endsWith(`(${wanted})`), (label) => label.includes(wanted)]) {
    if (wanted && labels.some(fits)) return labels.findIndex(fits);
  }
  const [lon, lat, ...rest] = wanted.replaceAll("−", "-").split(/[\s,;]+/).map(Number);
  if (!data.frame || rest.length || !Number.isFinite(lon + lat)) return undefined;
  const [x, y] = [frameX(lon), frameY(lat)];
  return x >= 0 && x <= 1 && y >= 0 && y <= data.proportions ? nearestCell(x, y) : undefined;
}

/** Fill a menu, keeping its choice if that is still on offer. */
function offer(id, options, fallback) {
  const menu = element(id);
  const [texts, chosen] = [options.map(String), latest ? menu.value : asked.get(id)];
  menu.replaceChildren(...texts.map((text) => new Option(text, text)));
  menu.value = texts.includes(chosen) ? chosen : String(fallback);
  menu.parentElement.hidden = !options.length;
  return menu.selectedIndex;
}

function remember() {
  const at = data.sites?.[cell] ?? `${lons[cell].toFixed(4)},${lats[cell].toFixed(4)}`;
  const view = new URLSearchParams([...MENUS.map((id) => [id, element(id).value]).filter(([, value]) => value), ["at", at]]);
  if (lens.zoom > 1) for (const [name, value] of Object.entries(lens)) view.set(name, value.toFixed(4));
  element("link").href = `#${view}`;
  history.replaceState(null, "", `#${view}`);
}

/** Move the lens, as far as the frame allows. */
function look({ zoom = lens.zoom, x = lens.x, y = lens.y }) {
  const within = (value, low, high) => Math.max(low, Math.min(high, value));
  zoom = within(zoom, 1, MOST_ZOOM);
  const half = 0.5 / zoom;
  lens = { zoom, x: within(x, half, 1 - half), y: within(y, data.proportions * half, data.proportions * (1 - half)) };
  element("map").style.touchAction = zoom > 1 ? "none" : "pan-y";
  drawMap(element("map"), painted, lens, cell);
}

async function show() {
  const names = (list) => list.map((entry) => entry.name);
  const result = data.results[offer("result", names(data.results), openingResult)];
  const variable = result.variables[offer("variable", names(result.variables), result.first)];
  const years = result.years.length ? result.years : ((!result.paths && data.weekly?.years) || []);
  // Under a map of no particular year, the year only chooses the weekly charts.
  const opening = !variable.byYear && years.includes(data.weekly?.latest) ? data.weekly.latest : result.latest;
  const year = years[offer("year", years, opening ?? data.weekly?.latest)];
  const { levels } = variable;
  const level = Math.max(0, offer("level", levels, levels[variable.openingLevel]));
  element("level").previousSibling.textContent = `${variable.levelTitle} `;
  const view = (latest = { result, variable, year, level, cell });
  document.body.setAttribute("aria-busy", "true");

  const colours = await painting(view);
  const yearIndex = data.weekly?.years.indexOf(year) ?? -1;
  const rain = yearIndex >= 0 && (await weeksAt(data.weekly.precip, yearIndex, cell));
  const [curves, starts, weeklyStarts] = [await curvesFor(view), await unpack(result.starts), await unpack(data.weekly?.starts)];
  // Another result's outlook would be of another year, or calendar, than the heading's.
  const outlook = result.paths && result;
  if (view !== latest) return;

  painted = colours;
  element("meaning").textContent = `${variable.name}: ${variable.meaning}`;
  if (data.frame) look({});
  else drawRoll(element("roll"), variable, painted, cell, choose);
  drawKey(element("key"), variable, painted, result.ownYears ? undefined : starts[0]);
  element("place").textContent = placeName(cell) + (variable.byYear ? `, year ${year}` : "");
  const status = painted.statuses && variable.name !== variable.status ? `; status ${painted.statuses(cell)}` : "";
  const caveat = ["date", "week"].includes(variable.role) && result.isFit && data.caveats[regimes[cell]];
  element("reading").textContent = `${variable.name}: ${written(variable, painted.values[cell], starts[cell])}${status}${caveat ? ` (${caveat})` : ""}.`;
  const hasRain = !outlook && rain && !rain.every(Number.isNaN);
  if (rain && !hasRain && !outlook) element("reading").append(" There is no weekly rain here in this year.");
  element("charts").hidden = !hasRain;
  if (hasRain) drawCharts(rain, year, weeklyStarts[cell], curves);
  element("ahead").hidden = !outlook;
  if (outlook) await drawOutlook(outlook, cell);
  remember();
  if (view === latest) document.body.setAttribute("aria-busy", "false");
}

async function choose(chosen) {
  cell = chosen ?? cell;
  const isOutOfSight = data.frame && Math.max(Math.abs(xs[cell] - lens.x), Math.abs(ys[cell] - lens.y) / data.proportions) > 0.5 / lens.zoom;
  if (isOutOfSight) lens = { ...lens, x: xs[cell], y: ys[cell] };
  const wasInRoll = element("roll").contains(document.activeElement);
  await show();
  if (wasInRoll) element("roll").children[cell].focus();
}

/** Save every value that the page has for the chosen place. */
async function download() {
  const rows = [["place", "lon", "lat", "result", "variable", "year", "level", "week", "value", "units"]];
  const place = [placeName(cell), lons[cell], lats[cell]];
  for (const result of data.results) {
    for (const variable of result.variables) {
      const { levels } = variable;
      for (const year of variable.byYear ? result.years : [null]) {
        for (const [level, label] of (levels.length ? levels : [null]).entries()) {
          const value = (await layer(result, variable.name, year, level))[cell];
          const isText = variable.classes.length || variable.role === "date";
          const told = isText && !Number.isNaN(value) ? written(variable, value) : value / variable.divisor;
          rows.push([...place, result.name, variable.name, year, isNaN(label ?? NaN) ? label : Number(label), null, told, isText ? "" : variable.units]);
        }
      }
    }
  }
  for (const [index, year] of (data.weekly?.years ?? []).entries()) {
    const rain = await weeksAt(data.weekly.precip, index, cell);
    rows.push(...weeks.map((week) => [...place, "weekly", "precip", year, null, week + 1, rain[week] / DEPTH_DIVISOR, data.depthUnits]));
  }
  const href = URL.createObjectURL(new Blob(["\ufeff", csv(rows)], { type: "text/csv" }));
  Object.assign(document.createElement("a"), { href, download: `rain-${placeName(cell).replace(/[^\w.]+/g, "-")}.csv` }).click();
}

/** Draw the map that goes with each answer. */
async function drawGlances() {
  for (const figure of glances) {
    const result = named(data.results, figure.dataset.result);
    const variable = named(result.variables, figure.dataset.variable);
    const level = variable.openingLevel;
    const label = variable.levels[level];
    const step = label && (isNaN(label) ? label : `${variable.levelTitle.toLowerCase()} ${label}`);
    const when = [step, variable.byYear && result.latest, result.on && `on ${result.on}`].filter(Boolean);
    if (when.length) figure.firstChild.append(` (${when.join(", ")})`);
    const colours = await painting({ result, variable, year: result.latest, level });
    drawMap(add(figure, "canvas", { role: "img", "aria-label": `A map. ${figure.textContent}` }), colours);
    drawKey(add(figure, "div", { class: "key" }), variable, colours);
  }
}

function listenToMap(map) {
  const placeOf = ({ offsetX, offsetY }) => [
    lens.x + (offsetX / map.clientWidth - 0.5) / lens.zoom,
    lens.y + ((offsetY / map.clientHeight - 0.5) * data.proportions) / lens.zoom,
  ];
  const zoomBy = (factor, [x, y] = [xs[cell] || lens.x, ys[cell] || lens.y]) => {
    look({ zoom: lens.zoom * factor, x: x + (lens.x - x) / factor, y: y + (lens.y - y) / factor });
    remember();
  };
  let drag = null;
  map.addEventListener("pointerdown", (event) => {
    drag = { from: placeOf(event), pixels: [event.offsetX, event.offsetY], moved: false };
    map.setPointerCapture(event.pointerId);
  });
  map.addEventListener("pointermove", (event) => {
    if (!drag) return;
    drag.moved ||= Math.hypot(event.offsetX - drag.pixels[0], event.offsetY - drag.pixels[1]) > 5;
    const [x, y] = placeOf(event);
    if (drag.moved) look({ x: lens.x + drag.from[0] - x, y: lens.y + drag.from[1] - y });
  });
  map.addEventListener("pointerup", (event) => {
    if (drag?.moved) remember();
    else if (drag) choose(nearestCell(...placeOf(event)));
    drag = null;
  });
  map.addEventListener("pointercancel", () => (drag = null));
  map.addEventListener("wheel", (event) => {
    if (document.activeElement !== map && !event.ctrlKey) return; // Let the page scroll past.
    event.preventDefault();
    zoomBy(event.deltaY < 0 ? 1.25 : 0.8, placeOf(event));
  });
  map.addEventListener("keydown", (event) => {
    const [east, south] = { ArrowUp: [0, -1], ArrowDown: [0, 1], ArrowLeft: [-1, 0], ArrowRight: [1, 0] }[event.key] ?? [];
    const factor = { "+": 2, "=": 2, "-": 0.5, 0: 1 / MOST_ZOOM }[event.key];
    if (event.ctrlKey || event.metaKey || (!factor && east === undefined)) return;
    event.preventDefault();
    if (factor) return zoomBy(factor);
    const ahead = (i) => east * (xs[i] - xs[cell]) + south * (ys[i] - ys[cell]);
    choose(nearestCell(xs[cell], ys[cell], (i) => ahead(i) > 0.7 * Math.hypot(xs[i] - xs[cell], ys[i] - ys[cell])));
  });
  for (const [id, factor] of Object.entries({ closer: 2, further: 0.5, whole: 1 / MOST_ZOOM })) {
    element(id).addEventListener("click", () => zoomBy(factor));
  }
}

addEventListener("beforeprint", () => document.querySelectorAll(".whole details").forEach((details) => (details.open = true)));
element("choices").addEventListener("change", show);
element("download").addEventListener("click", download);
element("search").addEventListener("submit", (event) => {
  event.preventDefault();
  const found = findPlace(element("goto").value);
  element("lost").textContent = found === undefined ? `No such place is in this report. Try, for example, ${element("goto").placeholder}.` : "";
  choose(found);
});
addEventListener("hashchange", () => location.hash !== element("link").hash && location.reload());
element("goto").placeholder = data.sites?.[cell] ?? `${lons[cell].toFixed(2)}, ${lats[cell].toFixed(2)}`;
for (const label of data.sites ?? []) add(element("sites"), "option", { value: label });
element(data.frame ? "roll" : "viewer").hidden = true;
if (data.frame) {
  listenToMap(element("map"));
  await drawGlances();
}
await show();
if (asked.has("at")) element("explore").scrollIntoView();
