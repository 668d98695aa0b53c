// What each click does. Each question keeps its own study, in this tab alone.
"use strict";

const TYPING_MS = 120;
const first = JSON.parse($("#first").textContent);
/** By question: its `texts`, its `file`, and the `example` for as long as it is unchanged. */
const drafts = JSON.parse(sessionStorage.getItem("drafts")) ?? {};
let question = sessionStorage.getItem("question");
let typing = null;
let loading = null;
/** The menu last set, with the draft before it, so that going back through it loses nothing. */
let menuInUse = null;

const draft = () => drafts[question];
const commandOf = (name) => $(`[data-question="${name}"]`).dataset.command;
const isPlan = () => commandOf(question) === "validate";

function remember() {
  draft().texts = texts();
  sessionStorage.setItem("question", question);
  const small = (key, value) => (key === "file" && value?.content.length > 500_000 ? null : value);
  sessionStorage.setItem("drafts", JSON.stringify(drafts, small));
}

function start(command = commandOf(question), settings = {}) {
  clearTimeout(typing);
  remember();
  return run(command, { ...texts(), ...settings }, draft().file);
}

/** Ask the server for a form, and show it. `kept` gives what its answer does not say. */
async function load(path, body, kept = () => ({})) {
  if (path !== "change") menuInUse = null;
  clearTimeout(typing);
  loading?.abort();
  const { signal } = (loading = new AbortController());
  outdate();
  try {
    const filled = await (await post(path, body, signal)).json();
    fill({ ...filled, ...kept(filled) });
  } catch (error) {
    if (signal.aborted) return;
    if (!question) return showTrouble(error.message);
    tell(error.message);
    start();
  }
}

function fill({ form: html, file, example, notices, awaitsPilot, isSample, question: next }) {
  const focused = form.contains(document.activeElement) && document.activeElement.id;
  if (next !== question || example || file?.content !== draft().file?.content) {
    for (const part of $$("#result, #reading, #problem, #other-files")) part.replaceChildren();
    $(".scrolls").scrollTop = 0;
  }
  question = next;
  drafts[question] = { file, example, awaitsPilot, isSample: isSample || Boolean(example) };
  const unfolded = $$("details[open] > summary", form).map((summary) => summary.textContent);
  form.innerHTML = html;
  for (const summary of $$("summary", form)) summary.parentElement.open = unfolded.includes(summary.textContent);
  $("#help").textContent = FIRST_HELP;
  $("#notices").replaceChildren(...notices.map((innerHTML) => element("p", { innerHTML })));
  for (const tab of $$("[data-question]")) tab.ariaCurrent = tab.dataset.question === question;
  for (const button of $$("[data-for]")) button.hidden = !button.dataset.for.includes(commandOf(question));
  $('[data-carry="review"]').hidden ||= !$('[name^="review."]');
  $("#data-title").textContent = isPlan() ? "Pilot data, in place of a guess" : "The lab's data";
  $("#data").open = Boolean(file || awaitsPilot) || !isPlan();
  $("#held").hidden = $("#save-data").hidden = !file;
  $("#held strong").textContent = file?.name ?? "";
  if (!file) $("#reading").replaceChildren();
  showExample();
  if (focused) goTo(focused);
  start();
}

function showExample() {
  for (const menu of $$("[data-examples]")) menu.hidden = menu.dataset.examples !== question;
  const menu = $(`[data-examples="${question}"]`);
  menu.value = draft().example ?? "";
  $("#about").textContent = menu.selectedOptions[0].title;
}

function tell(text) {
  $("#notices").replaceChildren(element("p", {}, text));
  $("#notices").scrollIntoView({ block: "nearest" });
}

function restore({ question, texts, file, example, awaitsPilot, isSample }, more = {}) {
  if (!more.choice) menuInUse = null;
  const body = { question, texts, file: Boolean(file || awaitsPilot), ...more };
  return load("change", body, () => ({ file, example, awaitsPilot, isSample }));
}

function set(settings, stated = texts()) {
  return restore({ ...draft(), question, texts: stated, example: null }, { settings });
}

/** The server brings the fields that a choice needs, and drops those that it makes stale. */
function choose({ name, value }) {
  if (menuInUse?.name !== name) {
    const before = { ...texts(), [name]: draft().texts[name] };
    menuInUse = { name, before: { ...draft(), question, texts: before, example: null } };
  }
  const { before } = menuInUse;
  // An example's data are of its own kind of test.
  const anew = name === "test" && question === "fit" && before.isSample && value !== before.texts.test;
  return restore(anew ? { question, texts: { test: value } } : before, { choice: [name, value] });
}

function ask(name) {
  return drafts[name]?.texts ? restore({ question: name, ...drafts[name] }) : load("example", { question: name });
}

function encoded(file) {
  return new Promise((resolve, reject) => {
    if (file.size > first.limit) return reject(new Error(file.name + first.tooLarge));
    const reader = new FileReader();
    reader.onload = () => resolve({ name: file.name, content: reader.result.split("base64,")[1] ?? "" });
    reader.onerror = () => reject(new Error(`${file.name} cannot be read. Choose it again.`));
    reader.readAsDataURL(file);
  });
}

async function take(chosen, isStudy = /\.(ya?ml|json)$/i.test(chosen.name)) {
  try {
    const file = await encoded(chosen);
    await (isStudy ? takeStudy(file) : takeData(file));
  } catch (error) {
    tell(error.message);
  }
}

/** The user's own data stay, if the question does. */
function takeStudy(study) {
  const { file, example } = draft();
  const kept = (filled) => (filled.question === question && !isPlan() && !example ? { file } : {});
  return load("open", { question, file: study }, kept);
}

/** What was said of another file, or of an example's product, does not hold for this one. */
function takeData(file) {
  const { file: old, example, awaitsPilot } = draft();
  const another = old && old.name !== file.name;
  const kept = Object.entries(texts()).filter(([key]) => !(another && /^(columns|file)\./.test(key)));
  const stated = question === "fit" && example ? { test: "alt" } : Object.fromEntries(kept);
  return restore({ question, texts: stated, file }, { pilot: isPlan() && !old && !awaitsPilot });
}

async function remedy() {
  const [command, settings] = answer.remedy;
  if (answer.command === "improve") await set({}, answer.planned);
  start(command, settings);
}

const CLICKS = {
  "[data-question]": (data) => ask(data.question),
  "[data-go]": (data) => goTo(data.go),
  "[data-pick]": (data) => document.getElementById(data.pick).click(),
  "[data-run]": (data) => start(data.run),
  "[data-carry]": (data) => restore({ question: data.carry, texts: answer.settled, file: isPlan() ? null : answer.file }),
  "[data-save]": (data) => save(data.save, answer.files[data.save]),
  "[data-settings]": (data) => (set(JSON.parse(data.settings)), $("#answer").focus()),
  "#save-data": () => save(draft().file.name, Uint8Array.from(atob(draft().file.content), (c) => c.charCodeAt())),
  "#remove": () => restore({ question, texts: texts(), file: null }),
  "#take": () => (set({}, answer.planned), $("#answer").focus()),
  "#remedy": () => (remedy(), $("#answer").focus()),
  "#pin": () => pin(question),
  "#compare": () => compare(question),
  "#again": () => start(),
  "#cancel": () => {
    outdate("Cancelled");
    $("#problem").replaceChildren("Cancelled. ", element("button", { id: "again" }, "Show the form's answer"));
    $("#again").focus();
  },
};

document.addEventListener("click", ({ target }) => {
  const selector = Object.keys(CLICKS).find((each) => target.closest(each));
  if (selector) CLICKS[selector](target.closest(selector).dataset);
});

form.addEventListener("input", ({ target }) => {
  if (target.selectedOptions?.[0].matches("[data-several]")) allowSeveral(target);
  else if (target.matches("select")) return choose(target);
  else growTable(target);
  menuInUse = draft().example = null;
  showExample();
  outdate();
  clearTimeout(typing);
  typing = setTimeout(start, TYPING_MS);
});

document.addEventListener("change", ({ target }) => {
  if (target.dataset.examples) load("example", { question, name: target.value });
  if (target.dataset.heading && target.value) set(JSON.parse(target.value));
  if (target.files?.length) {
    take(target.files[0], target.id === "open");
    target.value = "";
  }
});

document.addEventListener("paste", (event) => {
  if (event.target.matches("input")) return;
  const cells = event.clipboardData.getData("text/plain");
  if (event.target.id !== "paste" && !/\n./.test(cells)) return;
  event.preventDefault();
  take(new File([cells], "pasted.txt"));
});

document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", async (event) => {
  const files = [...event.dataTransfer.files];
  if (files.length) event.preventDefault();
  const isData = (file) => !/\.(ya?ml|json)$/i.test(file.name);
  for (const file of files.sort((a, b) => isData(a) - isData(b))) await take(file);
});

if (!question && first.start) fill(first.start);
else ask(question ?? $("[data-question]").dataset.question);
