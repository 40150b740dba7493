// Selecting a dispute's lines by the group, and selecting or clearing them all.
const chooser = document.querySelector(".choose-lines");
const boxesIn = part => [...part.querySelectorAll("input[name=lines]")];
const countChecked = boxes => boxes.filter(box => box.checked).length;

function showSelection() {
  for (const group of chooser.querySelectorAll(".group")) {
    const boxes = boxesIn(group);
    const whole = group.querySelector(".whole");
    whole.checked = countChecked(boxes) === boxes.length;
    whole.indeterminate = !whole.checked && countChecked(boxes) > 0;
  }
  const all = boxesIn(chooser);
  chooser.querySelector("output").textContent = `${countChecked(all)} of ${all.length} selected`;
}

function select(part, checked) {
  for (const box of boxesIn(part)) box.checked = checked;
}

chooser.addEventListener("click", ({target}) => {
  if (target.dataset.select) select(chooser, target.dataset.select === "all");
  if (target.matches(".whole")) select(target.closest(".group"), target.checked);
  showSelection();
});
showSelection();
