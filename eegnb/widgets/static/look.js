// The heading of a folded section is a plain element in ipywidgets, which no key could reach.
const HEADING = ".eeg .jupyter-widget-Collapse-header";

function describe() {
  for (const heading of document.querySelectorAll(HEADING)) {
    const open = heading.parentElement.classList.contains("jupyter-widget-Collapse-open");
    Object.assign(heading, { tabIndex: 0, role: "button", ariaExpanded: String(open) });
  }
  for (const message of document.querySelectorAll(".eeg .eeg-error")) message.role = "alert";
  for (const message of document.querySelectorAll(".eeg .eeg-step")) message.role = "status";
}

function render() {
  if (globalThis.eegnbKeys) return describe();
  globalThis.eegnbKeys = true;
  let due = false;
  const watcher = new MutationObserver(() => {
    if (due) return;
    due = true;
    setTimeout(() => {
      due = false;
      describe();
    }, 200);
  });
  watcher.observe(document.body, { subtree: true, childList: true, attributeFilter: ["class"] });
  describe();
  const press = (event) => {
    if (!["Enter", " "].includes(event.key) || !event.target.matches(HEADING)) return;
    event.preventDefault();
    event.stopPropagation();
    event.target.click();
  };
  addEventListener("keydown", press, true);
}

export default { render };
