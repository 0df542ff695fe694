// The bar of links. It also tells the kernel which page is open, and the user if it stops answering.
const make = (tag, properties) => Object.assign(document.createElement(tag), properties);
const pageOf = (path) => path.match(/([^/]*)\.ipynb$/)?.[1];

// Keeps apart the people who share one server's address, as they may on Binder.
function visitor() {
  const fresh = crypto.getRandomValues(new Uint32Array(4)).join("-");
  try {
    return (localStorage.eegnbVisitor ??= fresh);
  } catch {
    return fresh; // storage is switched off
  }
}

function glossary(model) {
  const dialog = make("dialog", { className: "eeg-glossary", ariaLabel: "Glossary" });
  const find = make("input", { type: "search", placeholder: "Find a word", ariaLabel: "Find a word" });
  const close = make("button", { className: "jupyter-button", textContent: "Close" });
  const [top, list] = [make("header"), make("dl", { tabIndex: 0 })];
  top.append(make("h2", { textContent: "Glossary" }), find, close);
  dialog.append(top, list);
  close.onclick = () => dialog.close();
  find.oninput = () => {
    const has = (text) => text.toLowerCase().includes(find.value.toLowerCase());
    const terms = model.get("terms").filter((term) => term.some(has));
    terms.sort((a, b) => has(b[0]) - has(a[0]));
    const entry = ([title, text]) => [make("dt", { textContent: title }), make("dd", { textContent: text })];
    list.replaceChildren(...terms.flatMap(entry));
  };
  dialog.lookUp = (word) => {
    find.value = word;
    find.oninput();
    dialog.showModal();
  };
  return dialog;
}

function render({ model, el }) {
  const [nav, words, titles] = [make("nav", { ariaLabel: "Pages" }), glossary(model), model.get("titles")];
  nav.append(make("b", { textContent: "eegnb" }));
  for (const [name, textContent] of titles) nav.append(make("a", { href: `${name}.ipynb`, textContent }));
  nav.append(
    make("a", { href: "#glossary", textContent: "Glossary" }),
    make("span", { textContent: "A research tool. It offers no diagnosis." }),
  );
  const lost = make("p", { className: "eeg-error", hidden: true });
  lost.textContent =
    "This page has lost its connection. Check that eegnb is still running, then reload the page.";
  el.append(nav, lost, words);

  const underVoila = "voila" in document.body.dataset;
  const inPlace = model.get("in_place");
  const isPage = (name) => titles.some(([known]) => known === name);
  function mark() {
    for (const link of nav.querySelectorAll("a")) {
      const isCurrent = link.getAttribute("href") === `${model.get("current")}.ipynb`;
      link.ariaCurrent = isCurrent ? "page" : null;
      if (isCurrent && underVoila) document.title = `${link.textContent} · eegnb`;
    }
  }
  model.on("change:current", mark);
  mark();

  // Beats are counted, not seconds, since a sleeping laptop has not lost anything.
  let unanswered = 0;
  const who = visitor();
  const tell = (page) => {
    try {
      model.send({ visitor: who, page, visible: !document.hidden });
    } catch {
      // The connection is closed, as when the page is being left: one more unanswered beat.
    }
  };
  model.on("msg:custom", () => {
    unanswered = 0;
    lost.hidden = true;
  });
  const here = () => (underVoila && isPage(pageOf(location.pathname)) ? pageOf(location.pathname) : null);
  const beat = () => {
    lost.hidden = unanswered++ < 12;
    tell(here());
  };

  const { signal } = (el.listeners = new AbortController());
  const follow = (event) => {
    const link = event.target.closest(".eeg-page a[href]");
    if (!link || !el.closest(".eeg-page").contains(link)) return;
    const target = link.getAttribute("href");
    if (target === "#glossary") {
      words.lookUp(link.dataset.word ?? "");
    } else if (inPlace && isPage(pageOf(target)) && !(event.ctrlKey || event.metaKey || event.shiftKey)) {
      if (underVoila && pageOf(target) !== here()) history.pushState(null, "", link.href);
      tell(pageOf(target));
    } else {
      return;
    }
    event.preventDefault();
    event.stopPropagation();
  };
  addEventListener("click", follow, { signal, capture: true });
  addEventListener("popstate", () => tell(here()), { signal });
  addEventListener("focus", () => tell(here()), { signal });
  const timer = setInterval(beat, 2500);
  library(model); // the browser reads it while the kernel builds the page
  beat();
  return () => {
    clearInterval(timer);
    el.listeners.abort();
  };
}

export default { render };
