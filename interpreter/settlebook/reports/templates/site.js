// Each entry is a name, its rulebook, its address, what it is about, and all its text.
const index = {{ index|tojson }};
const [search, results, content, day] = ["search", "results", "content", "day"].map((id) => document.querySelector(`[data-role="${id}"]`));

function element(tag, text, more = {}) {
  return Object.assign(document.createElement(tag), { textContent: text, ...more });
}

function find() {
  const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
  const inName = ([name]) => words.filter((word) => name.toLowerCase().includes(word)).length;
  const found = index.filter(([name, book, , , text]) => words.every((word) => `${name} ${book} ${text}`.toLowerCase().includes(word)));
  const lines = found.sort((one, other) => inName(other) - inName(one)).slice(0, 60).map(([name, book, href, about]) => {
    const line = element("p", "");
    line.append(element("a", name, { href }), " ", element("span", book, { className: "tag" }), " ", about);
    return line;
  });
  results.replaceChildren(element("h1", `${found.length} found`), ...lines);
  results.hidden = !words.length;
  content.hidden = !results.hidden;
}

search.addEventListener("input", find);
results.addEventListener("click", (event) => {
  if (event.target.href) {
    search.value = "";
    find();
  }
});
day?.addEventListener("input", () => {
  for (const part of day.value ? document.querySelectorAll("[data-from]") : []) {
    part.hidden = day.value < part.dataset.from || (part.dataset.until !== "" && day.value >= part.dataset.until);
  }
});
