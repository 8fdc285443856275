// Text from a file reaches the page only through textContent and title, never as markup.

const element = (id) => document.getElementById(id);
const bytes = (count) => `${count.toLocaleString("en")} bytes`;
const rounded = (deltaE) => Number(Number(deltaE).toPrecision(2));

let chosen;
let running = new AbortController();

async function post(route, signal) {
  const token = element("token").value.trim();
  const headers = token ? { Authorization: `Bearer ${token}` } : {};
  const response = await fetch(route, { method: "POST", body: chosen, headers, signal });
  if (response.status === 401) {
    element("token-field").hidden = false;
    throw new Error("this service needs its token");
  }
  if (!response.ok && response.status !== 422) {
    const problem = await response.json().catch(() => ({ detail: response.statusText }));
    throw new Error(problem.detail);
  }
  return response;
}

function describe(headers) {
  if (headers.get("Iccpack-Outcome") === "kept") {
    return `kept as it is: ${decodeURIComponent(headers.get("Iccpack-Detail"))}`;
  }
  const deltaE = rounded(headers.get("Iccpack-Delta-E"));
  return `saved ${bytes(Number(headers.get("Iccpack-Saved")))} of ${bytes(chosen.size)}, at ΔE ${deltaE}`;
}

/** Both maps have the scale of the original, whose size is `whole`. */
function drawMap(id, label, spans, whole) {
  const size = spans.reduce((sum, span) => sum + span.bytes, 0);
  element(`${id}-size`).textContent = `${label}: ${bytes(size)}`;
  const blocks = spans.map((span) => {
    const block = document.createElement("i");
    block.className = span.kind;
    block.style.width = `${(100 * span.bytes) / whole}%`;
    block.title = `${span.tags.join(", ") || span.kind}: ${bytes(span.bytes)} at ${span.offset}`;
    return block;
  });
  element(id).replaceChildren(...blocks);
}

function levelRow({ level, saved, delta_e, mean_delta_e }) {
  const row = document.createElement("tr");
  const share = `${((100 * saved) / chosen.size).toFixed(1)}%`;
  for (const text of [level, bytes(saved), share, rounded(delta_e), rounded(mean_delta_e)]) {
    row.insertCell().textContent = text;
  }
  row.classList.toggle("chosen", level === element("level").value);
  return row;
}

function showProfile({ profile, levels }, level) {
  element("maps").hidden = !profile;
  if (!profile) return;
  element("name").textContent = profile.name || "A profile without a name";
  element("levels").replaceChildren(...levels.map(levelRow));
  drawMap("before", "Before", profile.map, profile.bytes);
  drawMap("after", "After", levels.find((forecast) => forecast.level === level).map, profile.bytes);
}

function offer(blob) {
  const link = element("download");
  URL.revokeObjectURL(link.href);
  link.href = URL.createObjectURL(blob);
  link.download = chosen.name;
}

async function run(file = chosen) {
  if (!file) return;
  chosen = file;
  running.abort();
  const { signal } = (running = new AbortController());
  const level = element("level").value;
  const say = (text) => (element("status").textContent = `${file.name}: ${text}`);
  element("result").hidden = true;
  say("working…");
  try {
    const optimized = await post(`v1/optimize?level=${level}`, signal);
    offer(await optimized.blob());
    element("download").hidden = optimized.headers.get("Iccpack-Outcome") === "kept";
    showProfile(await (await post("v1/inspect", signal)).json(), level);
    say(describe(optimized.headers));
    element("result").hidden = false;
  } catch (error) {
    if (!signal.aborted) say(error.message);
  }
}

element("file").addEventListener("change", (event) => run(event.target.files[0]));
element("level").addEventListener("change", () => run());
element("token").addEventListener("change", () => run());
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  event.preventDefault();
  element("file").value = "";
  run(event.dataTransfer.files[0]);
});
