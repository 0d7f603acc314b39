// What every page does in the browser: shows a refusal, explains abbreviations, and fits tables to a phone.
(() => {
  const main = document.getElementById("content");

  function showRefusal() {
    const refusal = main.querySelector(".alert-danger[role=alert], .is-invalid:not([type=hidden])");
    if (!refusal) return;
    if (!refusal.matches("input, select, textarea")) refusal.tabIndex = -1;
    refusal.focus({ preventScroll: true });
    const { top, bottom } = refusal.getBoundingClientRect();
    if (top < 0 || bottom > innerHeight - 40) refusal.scrollIntoView({ block: "center", behavior: "instant" });
  }

  // The first use of each is marked. Codes such as UI/2025-26/0001 and ISGS-A are left alone.
  function explainAbbreviations() {
    const meanings = new Map(Object.entries(JSON.parse(document.getElementById("abbreviations")?.textContent ?? "{}")));
    const walker = document.createTreeWalker(main, NodeFilter.SHOW_TEXT);
    while (meanings.size && walker.nextNode()) {
      const text = walker.currentNode;
      const found = [...text.data.matchAll(/[\w/-]+/g)].find(([word]) => meanings.has(word));
      if (!found || text.parentElement.closest("a, abbr, button, code, label, option, script, summary, textarea, .chart")) continue;
      const range = new Range();
      range.setStart(text, found.index);
      range.setEnd(text, found.index + found[0].length);
      range.surroundContents(Object.assign(document.createElement("abbr"), { title: meanings.get(found[0]), tabIndex: -1 }));
      meanings.delete(found[0]);
    }
  }

  // A table of words gives each of its cells a line, beside its heading.
  function stack(table, heads) {
    for (const cell of table.querySelectorAll("tbody td")) cell.dataset.heading = heads[cell.cellIndex].textContent.trim();
    table.classList.add("stacked");
  }

  // Beside the rupees, the most wanted columns that fit are kept. A button brings back the rest.
  function fit(table) {
    const scroller = table.parentElement, heads = [...(table.tHead?.rows[0].cells ?? [])];
    const isTooWide = () => scroller.scrollWidth > scroller.clientWidth + 1;
    const money = heads.filter((head) => head.textContent.includes("(₹)"));
    if (!heads.length || !isTooWide() || table.querySelector("input:not([type=hidden]), select, [colspan], tbody th")) return;
    if (!money.length) {
      const figures = table.tBodies[0].rows[0]?.querySelectorAll(".figure").length;
      if (figures < heads.length / 2) stack(table, heads);
      return;
    }
    const chief = ["Outstanding", "Amount"].map((name) => money.find((head) => head.textContent.trim().startsWith(name))).find(Boolean) ?? money.at(-1);
    const isLinked = (head) => table.tBodies[0].rows[0]?.cells[head.cellIndex]?.querySelector("a");
    const worth = (head) => (isLinked(head) && !money.includes(head) && head.textContent.trim() !== "Action" ? 4
      : /^\s*(Due|Pay by)\b/.test(head.textContent) ? 3 : /^\s*(Date|Time|Period|Block)\b/.test(head.textContent) ? 2 : money.includes(head) ? 1 : 0);
    const spare = heads.slice(1).filter((head) => head !== chief).reverse().sort((one, two) => worth(one) - worth(two));
    const putAway = (head, isAway) => {
      for (const row of table.rows) row.cells[head.cellIndex]?.classList.toggle("put-away", isAway);
    };
    for (const head of spare) putAway(head, true);
    // Each comes back if it fits, so that one wide column does not keep out the narrow ones.
    for (const head of spare.reverse()) {
      putAway(head, false);
      putAway(head, isTooWide());
    }
    const button = Object.assign(document.createElement("button"), { type: "button", className: "btn btn-sm btn-link all-columns", textContent: "Show all columns" });
    button.addEventListener("click", () => {
      button.textContent = table.classList.toggle("whole") ? "Show fewer columns" : "Show all columns";
    });
    scroller.after(button);
  }

  const phone = matchMedia("(max-width: 575px)");
  function fitTables(within) {
    if (!phone.matches) return;
    for (const table of within.querySelectorAll(".scroller > table.figures:not(.stacked, :has(.put-away))")) fit(table);
  }

  explainAbbreviations();
  fitTables(main);
  showRefusal();
  phone.addEventListener("change", () => fitTables(main));
  main.addEventListener("toggle", (event) => fitTables(event.target), true);
})();
