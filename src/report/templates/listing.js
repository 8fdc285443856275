// Shows the rows that match the filter, a page at a time.
const PAGE = 100;
const section = document.getElementById("files");
const [filter, count, body] = ["input", "output", "tbody"].map((name) => section.querySelector(name));
const [previous, next] = section.querySelectorAll("button");
const rows = [...section.querySelectorAll("script[type]")].flatMap((data, rank) =>
  JSON.parse(data.textContent).map((cells) => ({ cells, failed: rank === 0 })));
let matching = rows;
let first = 0;

function render({ cells, failed }) {
  const row = document.createElement("tr");
  const pill = document.createElement("span");
  pill.className = "pill " + (failed ? "bad" : ["pass", "shrunk"].includes(cells[0]) ? "good" : "");
  pill.textContent = cells[0];
  for (const content of [pill, ...cells.slice(1)]) row.insertCell().append(content);
  return row;
}

function show(start) {
  first = start;
  const end = Math.min(first + PAGE, matching.length);
  const [from, to, all] = [first + 1, end, matching.length].map((n) => n.toLocaleString("en"));
  body.replaceChildren(...matching.slice(first, end).map(render));
  count.textContent = matching.length ? `${from}–${to} of ${all}` : "No files";
  previous.disabled = first === 0;
  next.disabled = end === matching.length;
}

filter.addEventListener("input", () => {
  const wanted = filter.value.toLowerCase();
  matching = rows.filter((row) => (row.text ??= row.cells.join("\n").toLowerCase()).includes(wanted));
  show(0);
});
previous.addEventListener("click", () => show(first - PAGE));
next.addEventListener("click", () => show(first + PAGE));
show(0);
