const COLOURS = ["#1f5fa8", "#d9662b", "#2f9e77", "#8456b5", "#b8961e", "#566273"];
const FEW = 12, MANY = 400;

// The library reads some markup in labels, so they are escaped.
const plain = (text) => String(text).replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
const localTime = (minute) => new Date(minute * 60000).toISOString().slice(0, 16).replace("T", " ");

function trace(chart, name, colour, x, y) {
  if (chart.apart) [x, y] = [x.filter((_, at) => y[at] !== null), y.filter((value) => value !== null)];
  const common = { x, y, name: plain(name), marker: { color: colour, size: 6 }, line: { color: colour, width: 1.5 } };
  if (chart.band.includes(name)) {
    const upper = name === chart.band[1];
    const line = { width: 0, shape: chart.kind === "steps" ? "hv" : "linear" };
    const fill = upper ? { fill: "tonexty", fillcolor: "rgba(47, 158, 119, 0.35)", name: plain(chart.band.join(" to ")) } : {};
    return { ...common, mode: "lines", line, showlegend: upper, hovertemplate: `${plain(name)}: %{y}<extra></extra>`, ...fill };
  }
  if (chart.kind === "points" || chart.markers.includes(name)) return { ...common, mode: "markers" };
  if (chart.kind === "bars" || chart.kind === "stacked") {
    return { ...common, type: "bar", ...(x.length <= FEW ? { texttemplate: "%{y:,.1~f}", textposition: "auto" } : {}) };
  }
  return { ...common, mode: x.length <= FEW ? "lines+markers" : "lines", line: { ...common.line, shape: chart.kind === "steps" ? "hv" : "linear" } };
}

function draw(element, chart, panel) {
  const [keys, ...columns] = panel.columns;
  const x = keys.map((key) => (chart.xKind === "time" ? localTime(key) : chart.xKind === "number" ? key : plain(key)));
  const type = chart.xKind === "number" ? "linear" : x.length > FEW && chart.xKind !== "text" ? "date" : "category";
  const drawn = chart.names.filter((name) => !chart.band.includes(name));
  const traces = [...chart.band, ...drawn].map((name) =>
    trace(chart, name, COLOURS[drawn.indexOf(name) % COLOURS.length], x, columns[chart.names.indexOf(name)]),
  );
  // A long series opens on its first part, with a slider for the rest.
  const shown = Math.ceil(Math.max(120, x.length / 30));
  const zoom = type === "date" && x.length > MANY ? { range: [x[0], x[shown]], rangeslider: { thickness: 0.09, autorange: false, range: [x[0], x.at(-1)] } } : {};
  const labels = type === "category" ? { ticktext: x.map((key) => (chart.xKind === "time" ? key.replace(/(\d+)-(.+) (.+)/, "$2 $3<br>$1").replace(" ", element.clientWidth > 600 ? " " : "<br>") : key)), tickvals: x } : {};
  const axis = (title) => ({ title: { text: plain(title), standoff: 6 }, automargin: true, gridcolor: "#e8ecf1" });
  const layout = {
    barmode: chart.kind === "stacked" ? "relative" : "group",
    bargap: x.length < 3 && element.clientWidth > 600 ? 0.6 : 0.2,
    font: { family: "system-ui, sans-serif", size: 12, color: "#1c2430" },
    hovermode: chart.apart ? "closest" : "x unified",
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal" },
    margin: { t: 30, r: 10, b: 30, l: 45 },
    showlegend: true,
    xaxis: { ...axis(chart.xTitle), type, ...zoom, ...(x.length <= FEW ? labels : {}) },
    yaxis: { ...axis(chart.yTitle), tickformat: ",~f" },
  };
  Plotly.newPlot(element, traces, layout, { displayModeBar: false, responsive: true });
}

document.querySelectorAll("figure").forEach((figure, at) => {
  const element = figure.querySelector(".plot"), select = figure.querySelector("select");
  const show = () => draw(element, charts[at], charts[at].panels[select ? select.selectedIndex : 0]);
  select?.addEventListener("change", show);
  if (element) show();
});

// On paper nothing can be opened, and the charts must fit the page.
const resize = (width) => document.querySelectorAll(".plot").forEach((element) => Plotly.relayout(element, { width }));
addEventListener("beforeprint", () => {
  document.querySelectorAll("details:not(.line)").forEach((group) => (group.open = true));
  resize(660);
});
addEventListener("afterprint", () => resize(null));
