// Two answers side by side: the last two that were pinned, or one and the present answer.
"use strict";

let pins = [];

function snapshot(question) {
  const asked = answer.command === "improve" ? answer.planned : answer.texts;
  const labelled = Object.keys(asked).filter((key) => labelOf(key) && !key.startsWith("form."));
  const labels = Object.fromEntries(labelled.map((key) => [key, labelOf(key)]));
  return { question, texts: asked, labels, file: answer.file, html: answer.result };
}

function pin(question) {
  pins = [...pins.slice(-1), snapshot(question)];
  $("#compare").hidden = false;
  if (pins.length === 2) compare(question);
  else $("#compare").title = "Change the form, and set its answer beside the pinned one";
}

function compare(question) {
  const sides = pins.length < 2 && answer ? [...pins, snapshot(question)] : pins;
  const row = (tag, ...cells) => element("tr", {}, ...cells.map((text) => element(tag, {}, text)));
  const name = (side) => (pins.includes(side) ? `Pinned ${pins.indexOf(side) + 1}` : "Now");
  const labels = Object.assign({ file: "Data" }, ...sides.map((side) => side.labels));
  const stated = (side, key) => (key === "file" ? side.file?.name : side.texts[key]) ?? "-";
  const differing = Object.keys(labels).filter((key) => stated(sides[0], key) !== stated(sides.at(-1), key));
  $("#differences").replaceChildren(
    row("th", differing.length ? "What differs" : "The studies are the same", ...sides.map(name)),
    ...differing.map((key) => row("td", labels[key], ...sides.map((side) => stated(side, key)))),
  );
  $("#pinned").replaceChildren(...sides.map((side) => column(side, name(side))));
  $("#pins").showModal();
}

function column(side, name) {
  const button = (textContent, act) =>
    element("button", { textContent, onclick: () => ($("#pins").close(), act()) });
  const unpin = () => {
    pins = pins.filter((other) => other !== side);
    $("#compare").hidden = !pins.length;
  };
  const actions = [button("Put in the form", () => restore(side)), button("Unpin", unpin)];
  const head = element("div", { className: "actions" }, element("strong", {}, name));
  if (pins.includes(side)) head.append(...actions);
  return element("div", {}, head, element("div", { innerHTML: side.html }));
}
