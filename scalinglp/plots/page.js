// Builds the explorer's page round its plot, from the layout's `meta`: see page.py.
const plot = document.getElementById("{plot_id}");
const { title, about, slider, sides = [] } = plot.layout.meta;
const frame = plot.parentElement;
const isAlone = frame.parentElement === document.body && !frame.previousElementSibling;

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

// Plotly's text has tags and character references. A parsed document runs nothing.
function lines(text = "") {
  const parser = new DOMParser();
  return text.split("<br>").map((line) => parser.parseFromString(line, "text/html").body.textContent);
}

function addLines(parent, text) {
  for (const line of lines(text)) add(parent, "p", { textContent: line });
}

add(document.head, "style").textContent = `
  .explorer { display: grid; grid-template: "head" auto "plot" minmax(18em, 1fr) "foot" auto / minmax(0, 1fr);
    gap: 0.3em 1em; box-sizing: border-box; padding: 0.7em; background: white; color: #222;
    font: clamp(13px, 0.45vw + 0.9vh + 3px, 48px) / 1.35 system-ui, sans-serif; overflow-wrap: anywhere; }
  @media (min-aspect-ratio: 3/2) {
    .explorer { grid-template: "head plot" auto "foot plot" minmax(0, 1fr) / 21em minmax(0, 1fr); }
    .explorer p { padding-bottom: 0.3em; }
  }
  .explorer header { grid-area: head; }
  .explorer h1 { font-size: 1.25em; margin: 0 0 0.3em; }
  .explorer p { margin: 0; }
  .explorer footer { grid-area: foot; }
  .explorer label { font-weight: 600; }
  .explorer input { display: block; width: 100%; height: 2.2em; margin: 0; font: inherit; accent-color: #d55e00; }
  .explorer .outcomes { display: grid; }
  .explorer .outcomes > * { grid-area: 1 / 1; }
  .explorer .stage { grid-area: plot; position: relative; overflow: hidden; }
  .explorer .stage > * { position: absolute; top: 0; left: 0; }
  .explorer .side { width: 100%; height: 100%; pointer-events: none; }
  .explorer .side polygon { fill: #8fa3b044; stroke: #222; stroke-width: 3; stroke-linejoin: round; }
  .explorer .side p { position: absolute; width: max-content; max-width: 90%; padding: 0.2em 0.5em;
    background: #333; color: white; white-space: pre-line; }
  .explorer .stage:has(.hovertext) .side { display: none; }`;
frame.className = "explorer";
frame.style.height = isAlone ? "100dvh" : "90vh";
if (plot.layout.height) frame.style.height = "auto";
if (plot.layout.width) frame.style.width = "auto";
if (isAlone) {
  document.title = `${lines(title.text).join(" ")} – affine and projective scaling`;
  document.documentElement.lang = "en";
  document.body.style.margin = 0;
  add(document.head, "meta", { name: "viewport", content: "width=device-width, initial-scale=1" });
}

const [header, stage, footer] = ["header", "div", "footer"].map((tag) => add(frame, tag));
add(header, "h1", { textContent: lines(title.text).join(" ") });
for (const text of about) addLines(header, text);
stage.className = "stage";
stage.style.minHeight = `${plot.layout.height ?? 0}px`;
stage.append(plot);

// Plotly redraws a solid from the view in its layout, which it updates only when a mouse button is
// released over the picture. So the present view is put there before anything that redraws.
const solid = () => plot._fullLayout.scene?._scene;
const keepView = () => solid()?.saveLayout(plot.layout);
plot.on("plotly_legendclick", () => void keepView());
plot.on("plotly_legenddoubleclick", () => void keepView());
plot.addEventListener("click", (event) => event.target.closest(".modebar") && keepView(), true);

// Every step's outcomes lie in one cell, so the picture keeps its place when they differ in length.
const steps = slider?.steps ?? [];
const label = slider && add(footer, "label");
const outcomes = add(footer, "div", { className: "outcomes" });
const texts = slider ? steps.map((step) => step.args[1]["title.subtitle.text"]) : [title.subtitle?.text];
for (const text of texts) addLines(add(outcomes, "div"), text);
if (slider) {
  const caption = add(label, "span");
  // On Back, a browser would otherwise restore the slider's old place beside a picture that is drawn anew.
  const input = add(label, "input", { type: "range", autocomplete: "off", max: steps.length - 1, value: slider.active });
  const describe = () => {
    caption.textContent = slider.currentvalue.prefix + steps[input.value].label;
    input.ariaValueText = `p = ${steps[input.value].label}`;
    [...outcomes.children].forEach((cell, k) => (cell.style.visibility = k == input.value ? "" : "hidden"));
  };
  describe();
  input.oninput = () => {
    const [change, , traces] = steps[input.value].args;
    keepView();
    describe();
    Plotly.restyle(plot, structuredClone(change), traces);
  };

  // Left and right move the slider wherever the focus is. Within a larger page, the pointer must be here.
  document.addEventListener("keydown", (event) => {
    const move = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const isForOthers = event.altKey || event.ctrlKey || event.metaKey || event.target.closest?.("input, textarea, select");
    const isOurs = isAlone || frame.matches(":hover, :focus-within");
    if (!move || isForOthers || !isOurs) return;
    event.preventDefault();
    input.stepUp(move);
    input.oninput();
  });
}

// A point of the LP as pixels within the plot, and its depth.
function onScreen(point) {
  const { xaxis, yaxis, _size: area } = plot._fullLayout;
  if (!solid()) return [xaxis._offset + xaxis.d2p(point[0]), yaxis._offset + yaxis.d2p(point[1]), 0];
  const { model, view, projection } = solid().glplot.cameraParams;
  const times = (v, matrix) => v.map((_, i) => v.reduce((sum, each, j) => sum + matrix[4 * j + i] * each, 0));
  const scaled = point.map((value, k) => value * solid().dataScale[k]);
  const [x, y, z, w] = [model, view, projection].reduce(times, [...scaled, 1]);
  return w > 0 ? [area.l + (area.w * (1 + x / w)) / 2, area.t + (area.h * (1 - y / w)) / 2, z / w] : [NaN, NaN, NaN];
}

// The distance to a segment. For a face it is 0 inside, so that the nearer of two is told by its depth.
function distanceAndDepth(corners, x, y) {
  if (corners.length < 3) {
    const [[ax, ay], [bx, by]] = [corners[0], corners.at(-1)];
    const along = ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2 || 1);
    const share = Math.min(1, Math.max(0, along));
    return [Math.hypot(ax + share * (bx - ax) - x, ay + share * (by - ay) - y), 0];
  }
  for (let k = 2; k < corners.length; k++) {
    const triangle = [corners[0], corners[k - 1], corners[k]];
    const areas = triangle.map((_, i) => {
      const [[ax, ay], [bx, by]] = [triangle[(i + 1) % 3], triangle[(i + 2) % 3]];
      return (ax - x) * (by - y) - (ay - y) * (bx - x);
    });
    const weights = areas.map((area) => area / (areas[0] + areas[1] + areas[2]));
    if (weights.every((weight) => weight >= 0)) {
      return [0, weights.reduce((depth, weight, i) => depth + weight * triangle[i][2], 0)];
    }
  }
  return [Infinity, 0];
}

// Plotly's hover knows only points, and a face would hide the iterates behind it. So sides answer from here.
// So does an iterate of a solid that lies behind an edge or a marker, where plotly finds nothing.
const REACH = 12;
const side = add(stage, "div", { className: "side", hidden: true });
side.innerHTML = '<svg width="100%" height="100%"><polygon/></svg><p></p>';

function iterates() {
  const paths = plot.data.filter((trace) => trace.mode === "lines+markers" && (trace.visible ?? true) === true);
  return paths.flatMap(({ x, y, z, hovertext }) =>
    hovertext.map((text, k) => ({ note: () => lines(text).join("\n"), corners: [[x[k], y[k], z[k]]] })),
  );
}

function nearestOf(things, x, y) {
  return things
    .map(({ note, corners }) => ({ note, corners: corners.map(onScreen) }))
    .map((each) => ({ ...each, rank: distanceAndDepth(each.corners, x, y) }))
    .filter(({ rank }) => rank[0] <= REACH)
    .sort((a, b) => a.rank[0] - b.rank[0] || a.rank[1] - b.rank[1])[0];
}

function showSide(event) {
  const box = plot.getBoundingClientRect();
  const x = event.clientX - box.left;
  const y = event.clientY - box.top;
  const isDragging = event.buttons && event.type === "pointermove";
  const isAsked = !isDragging && !event.target.closest(".legend, .modebar");
  const limits = sides.map(({ limit, corners }) => ({ note: () => limit, corners }));
  const nearest = isAsked && ((solid() && nearestOf(iterates(), x, y)) || nearestOf(limits, x, y));
  side.hidden = !nearest;
  if (!nearest) return;
  side.querySelector("polygon").setAttribute("points", nearest.corners.map(([u, v]) => `${u},${v}`).join(" "));
  const note = side.lastChild;
  note.textContent = nearest.note();
  // In these shares, the note stays within the plot whatever its size.
  note.style.left = `${x}px`;
  note.style.top = `${y}px`;
  note.style.translate = `${(-100 * x) / box.width}% ${y < box.height / 4 ? "1.2em" : "calc(-100% - 0.8em)"}`;
}
for (const type of ["pointermove", "pointerdown"]) plot.addEventListener(type, showSide, true);
plot.addEventListener("wheel", () => (side.hidden = true), { capture: true, passive: true });
plot.addEventListener("pointerleave", (event) => (side.hidden ||= event.pointerType === "mouse"));

// The plot's text and marks follow the page's text. A solid's size follows the height, so a tall box would crop it.
const marks = plot.data.map(({ marker, line }) => ({ "marker.size": marker?.size, "line.width": line?.width }));
const grown = (name, factor) => marks.map((mark) => (typeof mark[name] === "number" ? factor * mark[name] : undefined));
function fit() {
  frame.ariaBusy = "true";
  const size = 0.9 * parseFloat(getComputedStyle(frame).fontSize);
  const tallest = `${stage.clientWidth + 2 * size}px`;
  plot.style.maxHeight = solid() && !plot.layout.height ? tallest : "";
  side.hidden = true;
  keepView();
  const factor = Math.max(1, size / 13);
  const styles = Object.fromEntries(["marker.size", "line.width"].map((name) => [name, grown(name, factor)]));
  Plotly.update(plot, styles, { "font.size": size, "hoverlabel.font.size": size })
    .then(() => Plotly.Plots.resize(plot))
    .then(() => (frame.ariaBusy = "false"));
}
new ResizeObserver(fit).observe(stage);
