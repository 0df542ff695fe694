// All figures of a page share one copy of plotly.js, from eegnb's server or else from the kernel.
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
  const ask = () => {
    // An old request may never be answered: its kernel may have been restarted.
    if (shared.Plotly || Date.now() - shared.asked < 5000) return;
    shared.asked = Date.now();
    model.send({ event: "library" });
  };
  if (shared.served) shared.served.then((Plotly) => (Plotly ? shared.resolve((shared.Plotly = Plotly)) : ask()));
  else ask();
  return shared.loaded;
}
