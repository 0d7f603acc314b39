// Draws each {% chart %}. Plotly is large, so it is fetched only on pages that have one.
(() => {
  const source = document.currentScript.dataset.plotly;
  let loading;

  const plotly = () =>
    (loading ??= new Promise((done) => {
      const script = Object.assign(document.createElement("script"), { src: source });
      script.onload = () => done(window.Plotly);
      document.head.append(script);
    }));

  const look = {
    colorway: ["#17365d", "#c2570c", "#2b7a78", "#7c3aed", "#64748b", "#be185d", "#a16207"],
    // Plotly would write 19,186 MWh as 19.186k.
    template: { layout: { yaxis: { exponentformat: "none", automargin: true } } },
    font: { family: "system-ui, sans-serif", size: 12 },
    margin: { l: 60, r: 50, t: 10, b: 45 },
    legend: { orientation: "h", y: 1.02, yanchor: "bottom" },
  };

  window.drawChart = async (element, figure) =>
    (await plotly()).react(element, figure.data, { ...look, ...figure.layout }, { displayModeBar: false, responsive: true });

  async function draw(element) {
    const figure = JSON.parse(document.getElementById(element.dataset.chart).textContent);
    element.removeAttribute("data-chart");
    await window.drawChart(element, figure);
    // A heat map gives, for each row, its day's address and the number of columns in one of its blocks.
    if (!figure.opens) return;
    element.on("plotly_click", ({ points: [{ pointIndex: [row, column] }] }) => {
      const [address, width] = figure.opens[row];
      location.assign(`${address}&block=${Math.floor(column / width) + 1}`);
    });
  }

  const drawAll = () => document.querySelectorAll("[data-chart]").forEach(draw);
  drawAll();
  document.addEventListener("htmx:afterSettle", drawAll);
})();
