// The form's fields: what they hold, their units and help, and the error beside one.
"use strict";

const $ = (selector, root = document) => root.querySelector(selector);
const $$ = (selector, root = document) => [...root.querySelectorAll(selector)];
const form = $("#form");
const FIRST_HELP = $("#help").textContent;

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** The text of each key that is set. A list has boxes for each item, and a range two for one. */
function texts() {
  const lists = {};
  for (const { name, value, dataset } of $$("[name]", form)) {
    const ends = ((lists[name] ??= [])[dataset.item ?? 0] ??= []);
    if (value.trim()) ends.push(value.trim());
  }
  const filled = Object.entries(lists).filter(([, items]) => items.flat().length);
  return Object.fromEntries(filled.map(([key, items]) => [key, items.map((ends) => ends.join(" to ")).join("; ")]));
}

function labelOf(key) {
  const control = $(`[name="${key}"]`, form);
  return control?.ariaLabel ?? control?.labels?.[0]?.textContent;
}

/** Not beside a word, or a value with a unit of its own. */
function showUnits({ time, stress }) {
  const units = { time: time ?? "", stress: stress.filter(Boolean).join(", ") };
  for (const unit of $$('[data-unit="time"], [data-unit="stress"]')) {
    const boxes = unit.closest("th") ? [] : $$("input", unit.parentElement);
    const worded = boxes.some(({ value }) => /[a-z°]\s*$/i.test(value));
    unit.textContent = worded ? "" : units[unit.dataset.unit];
    unit.classList.toggle("long", unit.textContent.length > 6);
  }
}

/** A key's control or table, or else the menu that would bring it, out of its folds. */
function unfold(key) {
  const found = document.getElementById(key) ?? $(`[data-governs~="${CSS.escape(key)}"]`);
  for (let fold = found; (fold = fold?.parentElement.closest("details")); ) fold.open = true;
  return found;
}

function goTo(key) {
  const found = unfold(key);
  (found && ($("input", found) ?? found))?.focus();
}

function clearError() {
  $("#error")?.remove();
  for (const control of $$(".missing", form)) control.classList.remove("missing");
  for (const control of $$("[aria-invalid]", form)) {
    control.removeAttribute("aria-invalid");
    control.removeAttribute("aria-errormessage");
  }
}

function showError(key, html) {
  const control = unfold(key);
  if (!control) return;
  control.setAttribute("aria-invalid", "true");
  control.setAttribute("aria-errormessage", "error");
  control.closest(".field").append(element("p", { id: "error", innerHTML: html }));
  if (!form.contains(document.activeElement)) $("#error").scrollIntoView({ block: "nearest" });
}

/** A table always ends in an empty row. */
function growTable(input) {
  const row = input.closest("[data-grows] tr");
  if (!row || row.nextElementSibling) return;
  const next = row.cloneNode(true);
  const number = row.sectionRowIndex + 1;
  for (const cell of $$("input", next)) {
    const below = (name) => name.replace(/\.(\d+)\./, (_, row) => `.${Number(row) + 1}.`);
    Object.assign(cell, { id: below(cell.id), name: below(cell.name), className: "" });
    cell.ariaLabel = cell.ariaLabel.replace(/\d+/, number + 1);
    cell.value = "";
  }
  row.after(next);
}

/** A list of words is typed, since a menu holds only one. */
function allowSeveral(select) {
  const input = element("input", { id: select.id, name: select.name, placeholder: "one, another" });
  input.setAttribute("aria-describedby", select.getAttribute("aria-describedby"));
  select.replaceWith(input);
  input.focus();
}

/** By its last digit; a round number by its second, so that 1000 becomes 1100 and 105 106. */
function step(input, direction) {
  const [, whole, decimals = "", rest] = input.value.match(/^(-?\d+)(?:\.(\d+))?(\s*%?|\s+\D*)$/) ?? [];
  if (whole === undefined) return false;
  const digits = whole.replace("-", "").length;
  const round = !decimals && digits > 2 ? 10 ** (digits - 2) : 1;
  const size = decimals ? 10 ** -decimals.length : whole % round ? 1 : round;
  input.value = (Number(`${whole}.${decimals}`) + direction * size).toFixed(decimals.length) + rest;
  return true;
}

form.addEventListener("submit", (event) => event.preventDefault());
form.addEventListener("focusin", ({ target }) => {
  const help = document.getElementById(target.getAttribute("aria-describedby"));
  if (help) $("#help").innerHTML = help.innerHTML;
  for (const link of $$("#help button")) link.tabIndex = -1;
});
form.addEventListener("keydown", (event) => {
  const direction = { ArrowUp: 1, ArrowDown: -1 }[event.key];
  if (direction && event.target.matches("[data-number], [data-whole]") && step(event.target, direction)) {
    event.preventDefault();
    event.target.dispatchEvent(new Event("input", { bubbles: true }));
  }
});
