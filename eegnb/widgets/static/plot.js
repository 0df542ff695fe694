// A long line is first drawn by the lowest and highest of every few samples. That looks the same,
// and is several times as fast. Zooming in brings back every sample.
const BLOCK = 8;
function thinned(trace) {
  if (!trace.dx || trace.y?.dtype !== "f4" || trace.hoverinfo !== "skip") return trace;
  const text = atob(trace.y.bdata);
  if (text.length / 4 < 480 * BLOCK) return trace;
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const all = new Float32Array(bytes.buffer);
  const y = new Float32Array(2 * Math.ceil(all.length / BLOCK));
  for (let start = 0, at = 0; start < all.length; start += BLOCK) {
    let [low, high] = [start, start];
    for (let i = start; i < Math.min(start + BLOCK, all.length); i++) {
      if (all[i] < all[low]) low = i;
      if (all[i] > all[high]) high = i;
    }
    y[at++] = all[Math.min(low, high)];
    y[at++] = all[Math.max(low, high)];
  }
  return { ...trace, y, x0: trace.x0 + (trace.dx * BLOCK) / 4, dx: (trace.dx * BLOCK) / 2 };
}

// Reports the pointer's x while a button is down, never faster than the kernel answers.
function followPointer(model, plot) {
  let latest = null;
  let asked = false;
  const flush = () => {
    if (asked || latest === null) return;
    model.send({ event: "drag", x: latest });
    [asked, latest] = [true, null];
  };
  model.on("msg:custom", (message) => {
    if (!message.dragged) return;
    asked = false;
    flush();
  });
  const move = (event) => {
    const axis = plot._fullLayout.xaxis;
    latest = axis.p2d(event.clientX - plot.getBoundingClientRect().left - axis._offset);
    flush();
  };
  plot.addEventListener("pointerdown", (event) => {
    if (!event.target.closest(".draglayer")) return;
    const release = new AbortController();
    addEventListener("pointermove", move, { signal: release.signal });
    addEventListener("pointerup", () => release.abort(), { signal: release.signal });
    move(event);
  });
  plot.classList.add("eeg-draggable");
}

function render({ model, el }) {
  const plot = el.appendChild(document.createElement("div"));
  el.classList.add("eeg-plot");
  const loading = library(model);
  const save = el.appendChild(Object.assign(document.createElement("div"), { className: "save" }));
  for (const format of ["svg", "png"]) {
    const name = format.toUpperCase();
    const button = save.appendChild(document.createElement("button"));
    Object.assign(button, { textContent: name, ariaLabel: `Save as ${name}`, title: `Save as ${name}` });
    button.onclick = async () => {
      const size = { width: plot.offsetWidth, height: plot.offsetHeight, scale: name === "PNG" ? 3 : 1 };
      const filename = drawn.figure.includes('"name":"simulated"') ? "simulated-figure" : "figure";
      await showWhole(await loading);
      (await loading).downloadImage(plot, { format, filename, ...size });
    };
  }
  save.hidden = true;
  let drawn = { figure: "", width: 0 };

  async function showWhole(Plotly) {
    const { whole } = drawn;
    drawn.whole = false;
    if (whole) await Plotly.react(plot, whole, plot.layout);
  }

  async function draw() {
    const Plotly = await loading;
    const [figure, width] = [model.get("figure"), el.clientWidth];
    plot.hidden = save.hidden = !figure;
    if (!figure || !width || (figure === drawn.figure && width === drawn.width)) return;
    const first = !drawn.figure;
    drawn = { figure, width };
    const { data, layout, config } = JSON.parse(figure);
    const coarse = data.map(thinned);
    drawn.whole = coarse.some((trace, i) => trace !== data[i]) && data;
    await Plotly.react(plot, coarse, { ...layout, width }, { ...config, responsive: false });
    el.dataset.draws = Number(el.dataset.draws ?? 0) + 1;
    if (!first) return;
    plot.on("plotly_click", ({ points: [point] }) => {
      const { x, y, customdata, text, curveNumber: trace, pointIndex: index } = point;
      model.send({ event: "click", point: { x, y, customdata, text, trace, index } });
    });
    plot.on("plotly_relayout", () => showWhole(Plotly));
    if (model.get("draggable")) followPointer(model, plot);
  }

  model.on("change:figure", draw);
  const resizing = new ResizeObserver(draw);
  resizing.observe(el);
  return () => {
    resizing.disconnect();
    model.off("change:figure", draw);
    loading.then((Plotly) => Plotly.purge(plot));
  };
}

export default { render };
