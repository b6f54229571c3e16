// Sends each move of a slider to the relay, and shows the relay's settings and counts twice a second.
const refreshInterval = 500;
const requestTimeout = 5000;
const outageSeconds = 1;
const unlimitedRate = 9; // The rate's slider is the logarithm of bits a second, and ends here.

const element = (id) => document.getElementById(id);
const rounded = (x) => Number(x.toPrecision(3));

// Each slider converts between its position and its setting, and puts the setting in words.
const sliders = {
  loss: {
    setting: (position) => position / 100,
    position: (loss) => 100 * loss,
    words: (loss) => (loss === null ? "by a model" : `${rounded(100 * loss)}%`),
  },
  burst: {
    setting: (position) => (position > 1 ? position : null),
    position: (burst) => burst ?? 1,
    words: (burst) => (burst === null ? "none" : `${rounded(burst)} packets`),
  },
  delay: {
    setting: (position) => position / 1000,
    position: (seconds) => 1000 * seconds,
    words: (seconds) => `${rounded(1000 * seconds)} ms`,
  },
  rate: {
    setting: (position) => (position < unlimitedRate ? Number((10 ** position).toPrecision(2)) : null),
    position: (rate) => (rate === null ? unlimitedRate : Math.log10(rate)),
    words: (rate) => (rate === null ? "no fixed limit" : `${rounded(rate / 1e6)} Mbit/s`),
  },
};

let settings = {}; // as the relay last gave them
let unsent = {}; // moves that wait for their turn
let refusal = "";
let lastTurn = Promise.resolve();

// inTurn makes requests one after another, so that an old answer never undoes a new move.
function inTurn(task) {
  lastTurn = lastTurn
    .then(task)
    .then(() => report(refusal), () => report("The relay does not answer. Still trying."));
  return lastTurn;
}

function report(trouble) {
  element("trouble").textContent = trouble;
  element("trouble").hidden = trouble === "";
}

function request(method, path, body) {
  return fetch(path, { method, body: JSON.stringify(body), signal: AbortSignal.timeout(requestTimeout) });
}

// prefixes returns what the names of the chosen directions' settings begin with.
function prefixes() {
  return { both: ["", "back_"], forward: [""], back: ["back_"] }[element("way").value];
}

function move(name) {
  for (const prefix of prefixes()) {
    unsent[prefix + name] = sliders[name].setting(element(name).valueAsNumber);
    keepBurstPossible(prefix);
  }
  showSettings();
  inTurn(sendMoves);
}

// A packet arrives between any two bursts, so a high loss needs long ones.
function keepBurstPossible(prefix) {
  const wanted = { ...settings, ...unsent };
  const loss = wanted[prefix + "loss"];
  const burst = wanted[prefix + "burst"];
  const shortest = loss / (1 - loss);
  if (burst !== null && loss < 1 && burst < shortest) {
    unsent[prefix + "burst"] = Math.ceil(rounded(shortest));
  }
}

async function sendMoves() {
  const moves = unsent;
  if (Object.keys(moves).length === 0) return;
  settings = { ...settings, ...moves };
  unsent = {};
  const response = await request("PUT", "settings", moves);
  refusal = (await response.json()).error ?? "";
}

function showSettings() {
  const wanted = { ...settings, ...unsent };
  for (const [name, slider] of Object.entries(sliders)) {
    const [first, second = first] = prefixes().map((prefix) => wanted[prefix + name]);
    const words = first === second ? slider.words(first) : `${slider.words(first)}, back ${slider.words(second)}`;
    element(name).value = slider.position(first);
    document.querySelector(`output[for=${name}]`).textContent = words;
  }
}

function showCounts(counts) {
  for (const row of document.querySelectorAll("[data-count]")) {
    row.cells[1].textContent = counts.forward[row.dataset.count].toLocaleString("en");
    row.cells[2].textContent = counts.back[row.dataset.count].toLocaleString("en");
  }
  element("forward").textContent = counts.forward.impairments;
  element("back").textContent = counts.back.impairments;
}

async function refresh() {
  await inTurn(async () => {
    settings = await (await request("GET", "settings")).json();
    showSettings();
    showCounts(await (await request("GET", "counts")).json());
  });
  setTimeout(refresh, refreshInterval);
}

function cutLink() {
  element("outage").disabled = true;
  setTimeout(() => (element("outage").disabled = false), 1000 * outageSeconds);
  inTurn(() => request("POST", "outage", { seconds: outageSeconds }));
}

for (const name of Object.keys(sliders)) {
  element(name).addEventListener("input", () => move(name));
}
element("way").addEventListener("change", showSettings);
element("outage").addEventListener("click", cutLink);
refresh();
