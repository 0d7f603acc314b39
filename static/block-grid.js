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

  const TIME = /^(\d{1,2}):(\d\d)/, DATE = /^(\d{4}-\d\d-\d\d|\d{1,2}[-/. ](\d{1,2}|[a-z]{3,9})[-/. ]\d{2,4})\b/i;
  class Refusal extends Error {}

  // A sheet's rows of figures, without its headings and its total, and the headings just above them.
  function rowsOf(text) {
    let lines = text.replace(/(\r\n|\r|\n)$/, "").split(/\r\n|\r|\n/).map((line) => line.split("\t").map((cell) => cell.trim()));
    // A day that was laid out across the sheet goes down the column.
    if (lines.length <= 2 && lines.every((line) => line.length === rows.length)) lines = lines[0].map((_, c) => lines.map((line) => line[c]));
    const isWords = (line) => /^[a-z]/i.test(line.join("")) && !line.some((cell) => /^[-\d.]/.test(cell));
    // Without a block's number, a first cell such as "NA" must keep its place, or every figure would move up.
    const isHeading = (line) => isWords(line) && (lines.length > rows.length || /block|blk|period|slot|time|date|mw/i.test(line.join()));
    let headings = [];
    while (lines.length > 1 && isHeading(lines[0])) headings = lines.shift();
    while (lines.length > rows.length && !lines.at(-1).join("")) lines.pop();
    if (lines.length > 1 && lines.at(-1).some((cell) => /^(grand )?total|^sum|^mwh/i.test(cell))) lines.pop();
    return [headings, lines];
  }

  // A few rising figures could as well be MW, unless they are headed as blocks or have no column to go in.
  function areBlockNumbers(heading, lines, room) {
    if (!lines.every((line) => line.length > 1)) return false;
    if (/block|blk|period|slot/i.test(heading ?? "")) return true;
    const numbers = lines.map(([cell]) => (/^\d{1,3}$/.test(cell) ? Number(cell) : NaN));
    const steps = numbers.filter((number, r) => Math.abs(number - numbers[r - 1]) === 1).length;
    if (numbers[0] <= rows.length && lines.length > 3 && steps >= 0.75 * (lines.length - 1)) return true;
    return lines[0].length === room + 1 && numbers.every((number) => number <= rows.length);
  }

  function blocksNumbered(lines) {
    const blocks = lines.map(([cell]) => (/^\d+$/.test(cell) ? Number(cell) : 0));
    blocks.forEach((block, r) => {
      if (block < 1 || block > rows.length) throw new Refusal(`"${lines[r][0]}" is not a block. They run from 1 to ${rows.length}.`);
      if (blocks.indexOf(block) < r) throw new Refusal(`block ${block} is given twice.`);
    });
    return blocks;
  }

  // A time alone could be a block's start or its end, which only a whole day settles.
  function blocksTimed(times) {
    const steps = times.map((time) => time.match(TIME)).map(([, hour, minute]) => (hour * 60 + Number(minute)) / minutes);
    const isWholeDay = steps.length === rows.length && steps[0] <= 1 && steps.every((step, r) => (step - steps[0] - r) % rows.length === 0);
    if (!isWholeDay) throw new Refusal("with times and no Block column, give the whole day in order.");
    return steps.map((_, r) => r + 1);
  }

  // Gives each row's block and its figures, and how the blocks were known.
  function placed(text, top, room) {
    let [headings, lines] = rowsOf(text);
    const isColumnOf = (pattern, c) => lines.every((line) => pattern.test(line[c] ?? ""));
    const timed = lines[0].findIndex((_, c) => isColumnOf(TIME, c)), times = lines.map((line) => line[timed]);
    const aside = lines[0].map((_, c) => isColumnOf(TIME, c) || isColumnOf(DATE, c));
    [headings, ...lines] = [headings, ...lines].map((line) => line.filter((_, c) => !aside[c]));
    let blocks = lines.map((_, r) => top + r + 1), how = "";
    if (areBlockNumbers(headings[0], lines, room)) {
      [blocks, lines, how] = [blocksNumbered(lines), lines.map((line) => line.slice(1)), " The first column was read as block numbers."];
    } else if (timed >= 0) {
      blocks = blocksTimed(times);
    }
    const width = Math.max(...lines.map((line) => line.length));
    if (!width) throw new Refusal("there are no figures in it.");
    if (width > room) throw new Refusal(`it has ${width} columns of figures, and there is room for ${room} from this cell.`);
    if (blocks.at(-1) > rows.length) throw new Refusal(`it has ${lines.length} rows, and there is room for ${rows.length - top} from block ${top + 1}.`);
    return [blocks, lines, how];
  }

  function paste(text) {
    if (!/[\t\r\n]/.test(text.trimEnd())) {
      for (const cell of selection().flat()) put(cell, text);
      return "";
    }
    const [[top], [left]] = [span(0), span(1)];
    const [blocks, lines, how] = placed(text, top, heads.length - left);
    lines.forEach((line, r) => line.forEach((value, c) => put(rows[blocks[r] - 1][left + c], value)));
    const [first, last] = [Math.min(...blocks), Math.max(...blocks)];
    const lacking = rows.map((_, r) => r + 1).filter((block) => block > first && block < last && !blocks.includes(block));
    const gaps = lacking.length ? ` Not given, and left as they were: ${lacking.join(", ")}.` : "";
    const closed = blocks.some((block) => rows[block - 1][left].readOnly) ? " Blocks that can no longer change were left as they were." : "";
    return `Pasted blocks ${first} to ${last}.${how}${gaps}${closed}`;
  }

  body.addEventListener("paste", (event) => {
    event.preventDefault();
    if (!form) return;
    try {
      say(paste(event.clipboardData.getData("text/plain")));
      changed();
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      say(`Nothing was pasted: ${error.message}`, true);
    }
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
