// An editable table. Every value goes in through `value` or `textContent`, and so stays text.
const COLUMNS = { subject: "Person", session: "Visit", group: "Group", condition: "Condition" };
// Thousands of fields at once would make every key press slow.
const AT_ONCE = 100;
const make = (tag, properties) => Object.assign(document.createElement(tag), properties);

function render({ model, el }) {
  el.classList.add("eeg-sheet");
  el.dataset.lmSuppressShortcuts = true; // or JupyterLab takes Enter for itself
  const table = make("table");
  const headings = ["Use", "File", ...Object.values(COLUMNS)];
  table.createTHead().insertRow().append(...headings.map((h) => make("th", { textContent: h })));
  const body = table.createTBody();

  let first = 0;
  const turn = (textContent, step) =>
    make("button", { className: "jupyter-button", textContent, onclick: () => draw(first + step) });
  const [back, on] = [turn("Earlier rows", -AT_ONCE), turn("Later rows", AT_ONCE)];
  const find = make("input", { type: "search", placeholder: "Find a file or a label" });
  Object.assign(find, { ariaLabel: find.placeholder, oninput: () => draw(0) });
  const count = make("span");
  const tools = make("div", { className: "tools" });
  tools.append(find, count, back, on);
  const scroller = make("div", { className: "rows" });
  scroller.append(table);
  el.append(tools, scroller);

  function next(line, name, input) {
    input.blur();
    const below = line.nextSibling?.querySelector(`[name=${name}]`) ?? input;
    below.focus();
    below.select();
  }

  function addRow() {
    const line = body.insertRow();
    const edit = (column, value) => model.send({ key: line.dataset.key, column, value });
    const use = make("input", { type: "checkbox", name: "use" });
    use.onchange = () => edit("use", use.checked);
    line.insertCell().append(use);
    line.insertCell();
    for (const name in COLUMNS) {
      const input = make("input", { type: "text", name });
      input.onchange = () => edit(name, input.value);
      input.addEventListener("keydown", ({ key }) => key === "Enter" && next(line, name, input));
      line.insertCell().append(input);
    }
    return line;
  }

  // Rows are updated in place, so that the cell being typed in keeps its focus and its text.
  function draw(from) {
    const [all, words] = [model.get("rows"), find.value.toLowerCase()];
    const texts = (row) => ["file", ...Object.keys(COLUMNS)].map((name) => row[name].toLowerCase());
    const found = all.filter((row) => texts(row).some((text) => text.includes(words)));
    first = from < found.length ? Math.max(from, 0) : 0;
    const rows = found.slice(first, first + AT_ONCE);
    tools.hidden = all.length <= 30 && !words;
    back.hidden = on.hidden = found.length <= AT_ONCE;
    [back.disabled, on.disabled] = [first === 0, first + AT_ONCE >= found.length];
    count.textContent = rows.length ? `Rows ${first + 1} to ${first + rows.length} of ${found.length}` : "No row has this text.";
    while (body.rows.length > rows.length) body.deleteRow(-1);
    rows.forEach((row, index) => {
      const line = body.rows[index] ?? addRow();
      const same = line.dataset.key === row.key;
      line.dataset.key = row.key;
      line.cells[1].textContent = row.file;
      for (const input of line.querySelectorAll("input")) {
        input.ariaLabel = `${COLUMNS[input.name] ?? "Use"} of ${row.file}`.replace("Use of", "Use");
        if (input.name === "use") input.checked = row.use;
        else if (!same || input !== document.activeElement) input.value = row[input.name];
      }
    });
  }
  const redraw = () => draw(first);
  model.on("change:rows", redraw);
  redraw();
  return () => model.off("change:rows", redraw);
}

export default { render };
