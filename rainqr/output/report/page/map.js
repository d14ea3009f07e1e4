// Maps, with north up. Places are in the frame's own units: it is 1 wide, and y runs down.

const frameX = (lon) => (lon - 360 * Math.round((lon - (data.frame[0] + data.frame[1]) / 2) / 360) - data.frame[0]) / (data.frame[1] - data.frame[0]);
const frameY = (lat) => (data.proportions * (data.frame[3] - lat)) / (data.frame[3] - data.frame[2]);
const [xs, ys] = data.frame ? [lons.map(frameX), lats.map(frameY)] : [];
const corners = data.corners && (await Promise.all(data.corners.map(unpack)));
const WHOLE = { zoom: 1, x: 0.5, y: data.proportions / 2 };
const MOST_ZOOM = 64;

function pathOf(lines) {
  const path = new Path2D();
  for (const line of lines) line.forEach(([lon, lat], i) => path[i ? "lineTo" : "moveTo"](frameX(lon), frameY(lat)));
  return path;
}

const borders = Object.entries(data.borders ?? {}).map(([kind, lines]) => [pathOf(lines), { state: 0.6, county: 0.15 }[kind] ?? 1]);

/** Add a cell's outline to a path, or a site's dot of some radius. */
function trace(path, cell, radius) {
  if (!corners) {
    path.moveTo(xs[cell] + radius, ys[cell]);
    return path.arc(xs[cell], ys[cell], radius, 0, 2 * Math.PI);
  }
  const [lon, lat, rows, columns] = corners;
  const first = rows[cell] * data.cornersInRow + columns[cell];
  const ring = [0, 1, data.cornersInRow + 1, data.cornersInRow, 0].map((step) => first + step);
  ring.forEach((at, i) => path[i ? "lineTo" : "moveTo"](frameX(lon[at]), frameY(lat[at])));
}

function nearestCell(x, y, allowed = () => true) {
  let [best, least] = [undefined, Infinity];
  for (let i = 0; i < count; i++) {
    const distance = Math.hypot(xs[i] - x, ys[i] - y);
    if (distance < least && allowed(i)) [best, least] = [i, distance];
  }
  return best;
}

function colouring(variable) {
  const rgb = (colour) => `rgb(${colour})`;
  const { lines } = data.palettes;
  if (variable.colours) return (value) => value && rgb(variable.colours[value - 1]);
  const { swatches, breaks } = variable;
  if (breaks.length) return (value) => swatches[breaks.filter((limit) => limit <= value).length];
  if (swatches.length) return (value) => swatches[value] !== "white" && swatches[value];
  if (variable.classes.length) return (value) => value && lines[(value - 1) % lines.length];
  const [low, high] = variable.limits;
  const palette = data.palettes[variable.palette].map(rgb);
  const turns = (value) => (variable.role === "date" ? Math.round((value - (low + high) / 2) / 365) : 0);
  const share = (value) => (value - 365 * turns(value) - low) / (high - low);
  return (value) => palette[Math.max(0, Math.min(255, Math.floor(256 * share(value))))];
}

/** Give each cell's value and colour, and which cells are marked as significant. */
async function painting({ result, variable, year, level }) {
  const values = await layer(result, variable.name, year, level);
  const status = named(result.variables, variable.status);
  // A status may have only the first of the variable's axes.
  const statusLevel = status && Math.floor((level * status.levels.length) / (variable.levels.length || 1));
  const statuses = status && (await layer(result, status.name, year, statusLevel));
  const marks = variable.marks && (await layer(result, variable.marks, year, level));
  const colourOf = colouring(variable);
  const colours = Array.from(values, (value, i) => {
    const isHidden = Number.isNaN(value) || variable.usable?.includes(statuses[i]) === false;
    if (!isHidden) return colourOf(value);
    return status && !data.quietStatuses.includes(status.classes[statuses[i]]) && data.palettes.flagged;
  });
  return { values, colours, colourOf, marks, statuses: statuses && ((i) => status.classes[statuses[i]]) };
}

function drawKey(key, variable, { colours, colourOf, marks }, start) {
  key.replaceChildren();
  variable.classes.forEach((name, value) => colours.includes(colourOf(value)) && colourOf(value) && addKey(key, colourOf(value), name));
  if (variable.colours) key.append("Similar colours mean similar rain.");
  else if (variable.breaks.length) {
    const scale = add(key, "div", { class: "scale" });
    const steps = add(scale, "div", { class: "ramp steps" });
    for (const colour of variable.swatches) add(steps, "span").style.background = colour;
    const ticks = add(scale, "div", { class: "ticks between" });
    for (const limit of variable.breaks) add(ticks, "span", {}, String(limit).replace("-", "−"));
    ticks.style.padding = `0 ${50 / variable.swatches.length}%`;
    add(key, "span", {}, variable.units);
  } else if (!variable.classes.length) {
    const [low, high] = variable.limits;
    const spread = (steps) => Array.from({ length: steps }, (_, i) => low + ((high - low) * i) / (steps - 1));
    const scale = add(key, "div", { class: "scale" });
    add(scale, "div", { class: "ramp" }).style.background = `linear-gradient(to right, ${spread(17).map(colourOf)})`;
    const ticks = add(scale, "div", { class: "ticks" });
    const bare = { ...variable, units: "" };
    for (const value of spread(5)) add(ticks, "span", {}, written(bare, value, start));
    if (variable.units && written(bare, low, start) === rounded(low / variable.divisor)) add(key, "span", {}, variable.units);
  }
  const isGreyAClass = variable.swatches.includes(data.palettes.flagged);
  if (colours.includes(data.palettes.flagged) && !isGreyAClass) addKey(key, data.palettes.flagged, "no value: see its status");
  if (marks) key.append(marks.includes(1) ? "• significant" : "No place is significant.");
}

/** Draw a painting as seen through a lens, with a chosen cell if there is one. */
function drawMap(canvas, painted, lens = WHOLE, cell = undefined) {
  const width = Math.round(1100 / Math.max(1, data.proportions));
  Object.assign(canvas, { width, height: Math.max(1, Math.round(width * data.proportions)) });
  const context = canvas.getContext("2d");
  const pixel = 1 / (width * lens.zoom);
  const [left, top] = [lens.x - 0.5 / lens.zoom, lens.y - data.proportions / 2 / lens.zoom];
  context.setTransform(1 / pixel, 0, 0, 1 / pixel, -left / pixel, -top / pixel);
  const stroke = (path, strokeStyle, pixels) => Object.assign(context, { strokeStyle, lineWidth: pixels * pixel }).stroke(path);
  const radius = pixel * Math.max(4, Math.min(14, 110 / Math.sqrt(count)));
  const drawBorders = () => borders.forEach(([path, weight]) => stroke(path, "#333", 2 * weight));

  if (!corners) drawBorders();
  if (!corners || !painted.paths) {
    painted.paths = new Map();
    painted.colours.forEach((colour, i) => {
      if (corners && !colour) return;
      if (!painted.paths.has(colour)) painted.paths.set(colour, new Path2D());
      trace(painted.paths.get(colour), i, radius);
    });
  }
  for (const [colour, path] of painted.paths) {
    context.fillStyle = colour || "white";
    context.fill(path);
    stroke(path, corners ? colour : "#333", 1); // On a grid, this closes the seams between cells.
  }
  if (corners) drawBorders();
  context.fillStyle = "black";
  const dot = corners ? Math.min(5 * pixel, 0.25 / Math.sqrt(count)) : radius / 1.5;
  painted.marks?.forEach((mark, i) => mark && context.fillRect(xs[i] - dot / 2, ys[i] - dot / 2, dot, dot));
  if (cell !== undefined) {
    const chosen = new Path2D();
    trace(chosen, cell, radius);
    stroke(chosen, "white", 9);
    stroke(chosen, "#e4002b", 5);
  }
  context.resetTransform();
  drawGraticule(context, (x) => (x - left) / pixel, (y) => (y - top) / pixel);
}

function drawGraticule(context, across, down) {
  const { width, height } = context.canvas;
  const size = Math.round((12 * width) / (context.canvas.clientWidth || width));
  Object.assign(context, { font: `${size}px sans-serif`, strokeStyle: "rgba(255, 255, 255, 0.8)", lineWidth: 4 });
  const line = (box, label, x, y) => {
    context.fillStyle = "rgba(0, 0, 0, 0.15)";
    context.fillRect(...box);
    context.fillStyle = "#1d2730";
    if (x + context.measureText(label).width > width || y < size) return;
    context.strokeText(label, x, y);
    context.fillText(label, x, y);
  };
  const [meridians, parallels] = data.graticule;
  for (const [lon, label] of meridians) line([across(frameX(lon)), 0, 1, height], label, across(frameX(lon)) + 4, height - 6);
  for (const [lat, label] of parallels) {
    const y = down(frameY(lat));
    line([0, y, width, 1], y < height - 1.5 * size ? label : "", 4, y - 4);
  }
}

/** Sites that are few, or have no places, are listed instead. */
function drawRoll(list, variable, { values, colours }, cell, choose) {
  list.replaceChildren();
  colours.forEach((colour, i) => {
    const button = add(list, "button", { type: "button", "aria-pressed": i === cell });
    addKey(button, colour || "white", `${placeName(i)}: ${written(variable, values[i])}`);
    button.addEventListener("click", () => choose(i));
  });
}
