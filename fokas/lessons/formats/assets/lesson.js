const all = (selector, root = document) => [...root.querySelectorAll(selector)];

for (const fold of all("nav button")) {
  fold.hidden = false;
  fold.addEventListener("click", () => {
    const open = fold.textContent.startsWith("Unfold");
    all(".step").forEach((step) => (step.open = open));
    fold.textContent = open ? "Fold all steps" : "Unfold all steps";
  });
}

let folded = [];
addEventListener("beforeprint", () => {
  folded = all("details:not([open])");
  folded.forEach((each) => (each.open = true));
});
addEventListener("afterprint", () => folded.forEach((each) => (each.open = false)));

function reveal(hash) {
  const step = document.getElementById(hash.slice(1))?.closest(".step");
  if (step) step.open = true;
}
addEventListener("hashchange", () => reveal(location.hash));
all('a[href^="#"]').forEach((link) => link.addEventListener("click", () => reveal(link.hash)));

// Mathematics that has nowhere to break is made smaller, until it fits its line.
function fit() {
  const formulas = all(":is(.formula, p, figcaption) math");
  formulas.forEach((math) => (math.style.fontSize = ""));
  const sizes = formulas.map((math) => {
    const line = math.closest(".formula, p, figcaption");
    const { paddingLeft, paddingRight } = getComputedStyle(line);
    const room = line.clientWidth - parseFloat(paddingLeft) - parseFloat(paddingRight);
    const share = room / math.getBoundingClientRect().width;
    return share > 0 && share < 1 ? `${0.97 * share * parseFloat(getComputedStyle(math).fontSize)}px` : "";
  });
  formulas.forEach((math, k) => (math.style.fontSize = sizes[k]));
}
fit();
document.fonts.ready.then(fit);
addEventListener("resize", fit);
// Each open step announces itself as the page loads, so those share one fitting.
let pending;
addEventListener("toggle", () => {
  cancelAnimationFrame(pending);
  pending = requestAnimationFrame(fit);
}, true);

for (const frames of all(".frames")) {
  const [label, input, output] = ["label", "input", "output"].map((tag) => frames.querySelector(tag));
  const figures = all("figure", frames);
  const show = () => {
    figures.forEach((figure, k) => figure.classList.toggle("current", k + 1 === input.valueAsNumber));
    output.textContent = input.value;
    input.setAttribute("aria-valuetext", figures[input.value - 1].querySelector("img").alt);
  };
  frames.classList.add("stepping");
  label.hidden = false;
  input.addEventListener("input", show);
  show();
}

function ticks(low, high) {
  const rough = (high - low) / 5;
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((multiple) => multiple * unit >= rough * 0.999);
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length: count }, (_, k) => (first + k) * step);
}

function short(value) {
  const size = Math.abs(value);
  const plain = size === 0 || (size >= 1e-3 && size < 1e5);
  return (plain ? String(Number(value.toPrecision(4))) : value.toExponential(1)).replace("-", "−");
}

for (const figure of document.querySelectorAll(".slider")) {
  const { x, t, q } = JSON.parse(figure.dataset.frames);
  const [svg, input, output] = ["svg", "input", "output"].map((tag) => figure.querySelector(tag));
  const least = Math.min(0, ...q.flat());
  const most = Math.max(0, ...q.flat());
  const pad = 0.05 * (most - least) || 1;
  const across = (value) => 64 + (322 * (value - x[0])) / (x.at(-1) - x[0]);
  const up = (value) => 220 - (210 * (value - least + pad)) / (most - least + 2 * pad);
  const rule = (level) =>
    `<path d="M64 ${up(level)}H386" stroke="${level ? "#e4e4e4" : "#999"}"/>` +
    `<text x="59" y="${up(level) + 4}" text-anchor="end">${short(level)}</text>`;
  const mark = (place) =>
    `<text x="${across(place)}" y="236" text-anchor="middle">${short(place)}</text>`;
  svg.innerHTML =
    ticks(least - pad, most + pad).map(rule).join("") +
    ticks(x[0], x.at(-1)).map(mark).join("") +
    `<rect x="64" y="10" width="322" height="210" fill="none" stroke="#444"/>` +
    `<text x="225" y="254" font-style="italic">x</text>` +
    `<text x="2" y="16" font-style="italic">q</text>` +
    `<polyline fill="none" stroke="#0072b2" stroke-width="2"/>`;
  const draw = () => {
    const points = q[input.value].map((value, k) => `${across(x[k])},${up(value)}`);
    svg.querySelector("polyline").setAttribute("points", points.join(" "));
    output.textContent = short(t[input.value]);
  };
  input.addEventListener("input", draw);
  draw();
}
