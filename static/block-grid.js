// The block grid: paste, ranges, the keyboard and a live chart. The server checks every figure again.
(() => {
  const root = document.querySelector(".block-grid");
  const form = document.getElementById("grid-form");
  const body = root.querySelector("tbody");
  const heads = [...root.querySelectorAll("th[data-name]")];
  const rows = [...body.rows].map((row) => [...row.querySelectorAll("input")]);
  const places = new Map(rows.flatMap((row, r) => row.map((input, c) => [input, [r, c]])));
  const minutes = Number(root.dataset.minutes);
  const NUMBER = /^(\d+\.?\d*|\.\d+)?$/;
  const GROUPED = /^\d{1,3}(,\d{2,3})*,\d{3}(\.\d*)?$/;
  let anchor = [0, 0], cursor = [0, 0], extending = false, redraw;

  function say(text, isRefusal = false) {
    const status = root.querySelector("[data-status]");
    status.textContent = text;
    status.className = isRefusal ? "alert alert-danger py-2" : "note";
    if (isRefusal) status.scrollIntoView({ block: "nearest" });
  }
  const span = (axis) => [Math.min(anchor[axis], cursor[axis]), Math.max(anchor[axis], cursor[axis])];
  const selection = () => {
    const [[top, bottom], [left, right]] = [span(0), span(1)];
    return rows.slice(top, bottom + 1).map((row) => row.slice(left, right + 1));
  };
  const put = (input, text) => {
    const value = text.trim();
    if (input && !input.readOnly) input.value = GROUPED.test(value) ? value.replaceAll(",", "") : value;
  };

  function draw() {
    const x = [...body.rows].map((row) => row.cells[1].textContent.slice(0, 5));
    const data = [];
    heads.forEach((head, c) => {
      if (!("charted" in head.dataset)) return;
      const y = rows.map((row) => {
        const text = row[c].value.trim() || row[c].placeholder;
        return text && NUMBER.test(text) ? Number(text) : null;
      });
      const hours = head.dataset.name === "mwh" ? 1 : minutes / 60;
      const total = y.reduce((sum, value) => sum + (value ?? 0), 0) * hours;
      root.querySelectorAll("tfoot .figure")[c].textContent = total.toLocaleString("en-IN", {
        minimumFractionDigits: 2, maximumFractionDigits: 2,
      });
      if (y.every((value) => value === null) && c) return;
      const stack = "stacked" in root.dataset ? { stackgroup: "all" } : {};
      data.push({ name: head.textContent, x, y, mode: "lines", line: { shape: "hv" }, ...stack });
    });
    const layout = { xaxis: { type: "category", dtick: Math.round(180 / minutes) }, yaxis: { rangemode: "tozero" } };
    window.drawChart(root.querySelector(".chart"), { data, layout: { ...layout, showlegend: data.length < 5, hovermode: "x unified" } });
  }

  function changed() {
    for (const input of places.keys()) input.setAttribute("aria-invalid", !NUMBER.test(input.value.trim()));
    if (form) {
      const columns = heads.map((head, c) => [head.dataset.name, rows.map((row) => row[c].value.trim())]);
      form.elements.cells.value = JSON.stringify(Object.fromEntries(columns));
    }
    clearTimeout(redraw);
    redraw = setTimeout(draw, 120);
  }

  function mark() {
    for (const input of body.querySelectorAll(".selected")) input.classList.remove("selected");
    const inputs = selection().flat();
    if (inputs.length > 1) for (const input of inputs) input.classList.add("selected");
  }

  body.addEventListener("mousedown", (event) => (extending = event.shiftKey));
  body.addEventListener("focusin", (event) => {
    cursor = places.get(event.target);
    if (!extending) anchor = cursor;
    extending = false;
    event.target.select();
    mark();
  });
  body.addEventListener("input", changed);

  body.addEventListener("keydown", (event) => {
    const input = event.target, [r, c] = cursor, command = event.ctrlKey || event.metaKey;
    const far = command ? rows.length : 1;
    const moves = {
      ArrowDown: [far, 0], ArrowUp: [-far, 0], Enter: [event.shiftKey ? -1 : 1, 0], PageDown: [16, 0], PageUp: [-16, 0],
      // Left and right leave a cell only from the ends of its text.
      ArrowLeft: input.selectionStart === 0 && [0, -1],
      ArrowRight: input.selectionEnd === input.value.length && [0, 1],
    };
    const chosen = selection();
    if (moves[event.key]) {
      const [down, across] = moves[event.key];
      const next = rows[Math.max(0, Math.min(rows.length - 1, r + down))][c + across] ?? input;
      extending = next !== input && event.shiftKey && event.key !== "Enter";
      next.focus();
    } else if (command && event.key.toLowerCase() === "d") {
      // With nothing selected, it fills to the end of the day.
      const filled = chosen.length > 1 ? chosen : rows.slice(r).map((row) => [row[c]]);
      for (const row of filled) row.forEach((cell, index) => put(cell, filled[0][index].value));
      changed();
    } else if (["Delete", "Backspace"].includes(event.key) && chosen.flat().length > 1) {
      for (const cell of chosen.flat()) put(cell, "");
      changed();
    } else {
      return;
    }
    event.preventDefault();
  });

  body.addEventListener("copy", (event) => {
    if (selection().flat().length < 2) return;
    const lines = selection().map((row) => row.map((cell) => cell.value || cell.placeholder).join("\t"));
    event.clipboardData.setData("text/plain", lines.join("\n"));
    event.preventDefault();
  });

  // Finds a first column of block numbers, with or without headings and times. Returns the first block and the figures.
  function byBlockNumber(lines, room) {
    const isHeaded = /block|blk|period|slot/i.test(lines[0][0]);
    const data = isHeaded ? lines.slice(1) : lines, first = Number(data[0]?.[0]);
    const isNumbered = first >= 1 && data.every((line, r) => line.length > 1 && line[0].trim() === String(first + r));
    const figures = data.map((line) => line.slice(1).filter((cell) => !/^\s*\d{1,2}:\d\d/.test(cell)));
    // A few rising figures could as well be MW, unless there is no column for them to go in.
    return isNumbered && (isHeaded || data.length > 3 || data[0].length > room) ? [first, figures] : null;
  }

  body.addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text/plain").replace(/\r?\n$/, "");
    let lines = text.split(/\r\n|\r|\n/).map((line) => line.split("\t"));
    // A day that was laid out across the sheet goes down the column.
    if (lines.length === 1 && lines[0].length === rows.length) lines = lines[0].map((cell) => [cell]);
    let [[top], [left]] = [span(0), span(1)];
    const numbered = byBlockNumber(lines, heads.length - left);
    if (numbered) [top, lines] = [numbered[0] - 1, numbered[1]];
    else if (lines.length === rows.length + 1 && /[a-z]/i.test(lines[0].join(""))) lines.shift();
    event.preventDefault();
    if (top + lines.length > rows.length || lines.some((line) => left + line.length > heads.length)) {
      say(`Nothing was pasted: ${lines.length} rows of ${lines[0].length} do not fit from block ${top + 1}.`, true);
      return;
    }
    if (!numbered && lines.length === 1 && lines[0].length === 1) for (const cell of selection().flat()) put(cell, text);
    else lines.forEach((line, r) => line.forEach((value, c) => put(rows[top + r][left + c], value)));
    const how = numbered ? " The first column was read as block numbers." : "";
    say(numbered || lines.length > 1 ? `Pasted blocks ${top + 1} to ${top + lines.length}.${how}` : "");
    changed();
  });

  root.querySelector(".fill")?.addEventListener("submit", (event) => {
    event.preventDefault();
    const { column, first, last, value } = Object.fromEntries(new FormData(event.target));
    for (const row of rows.slice(first - 1, Number(last))) put(row[column], value);
    changed();
  });

  changed();
  // During the day, start just above the first block that can still change.
  const open = rows.findIndex(([input]) => !input.readOnly);
  if (open > 3) root.querySelector(".scroller").scrollTop = body.rows[open - 3].offsetTop - body.offsetTop;
})();
