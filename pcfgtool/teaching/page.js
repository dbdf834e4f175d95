function unmark(name) {
  for (const marked of document.querySelectorAll("." + name)) marked.classList.remove(name);
}

function choose(target) {
  const choice = target.closest("[data-from]");
  if (!choice) return;
  unmark("source");
  for (const id of choice.dataset.from.split(" ")) {
    document.getElementById(id)?.classList.add("source");
  }
  if (!choice.id) return; // a rule beside the triangle: its cell stays chosen
  unmark("chosen");
  choice.classList.add("chosen");
  for (const about of document.querySelectorAll("aside section")) {
    about.hidden = about.id !== "about-" + choice.id;
  }
}

document.addEventListener("focusin", (event) => choose(event.target));
const whole = document.querySelector(".triangle tr:nth-child(2) td:last-child");
if (whole) choose(whole);
