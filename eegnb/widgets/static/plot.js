// All figures of a page share one copy of plotly.js, which the kernel sends when first asked.
function library(model) {
  const shared = (globalThis.eegnbPlotly ??= {});
  shared.loaded ??= new Promise((resolve) => (shared.resolve = resolve));
  model.on("msg:custom", (message, buffers) => {
    if (!message.library || shared.Plotly) return;
    const module = { exports: {} };
    const source = new TextDecoder().decode(buffers[0]);
    new Function("module", "exports", "define", source)(module, module.exports);
    shared.resolve((shared.Plotly = module.exports));
  });
  // An old request may never be answered: its kernel may have been restarted.
  if (!shared.Plotly && !(Date.now() - shared.asked < 5000)) {
    shared.asked = Date.now();
    model.send({ event: "library" });
  }
  return shared.loaded;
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
      (await loading).downloadImage(plot, { format, filename, ...size });
    };
  }
  save.hidden = true;
  let drawn = { figure: "", width: 0 };

  async function draw() {
    const Plotly = await loading;
    const [figure, width] = [model.get("figure"), el.clientWidth];
    plot.hidden = save.hidden = !figure;
    if (!figure || !width || (figure === drawn.figure && width === drawn.width)) return;
    const first = !drawn.figure;
    drawn = { figure, width };
    const { data, layout, config } = JSON.parse(figure);
    await Plotly.react(plot, data, { ...layout, width }, { ...config, responsive: false });
    el.dataset.draws = Number(el.dataset.draws ?? 0) + 1;
    if (!first) return;
    plot.on("plotly_click", ({ points: [point] }) => {
      const { x, y, customdata, text, curveNumber: trace, pointIndex: index } = point;
      model.send({ event: "click", point: { x, y, customdata, text, trace, index } });
    });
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
