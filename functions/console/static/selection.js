// A selection of claims lasts across the queue's pages, tabs and filters, until it is used.
const forgetSelection = () => sessionStorage.clear();

each("form[data-selection]", (form) => {
  const key = form.dataset.selection;
  if (new URLSearchParams(location.search).get("done") === "assigned") {
    forgetSelection();
    // A reload or the Back button must not drop the next selection too.
    history.replaceState(null, "", location.href.replace(/[?&]done=assigned/, ""));
  }
  const boxes = [...form.querySelectorAll("td.tick [name=claim]")];
  // The box of a dispute's row stands for several claims.
  const idsOf = (box) => box.value.split(" ");
  const elsewhere = Object.assign(document.createElement("input"), { type: "checkbox", name: "claim", hidden: true });
  form.append(elsewhere);
  let selected;

  function show() {
    sessionStorage.setItem(key, JSON.stringify([...selected]));
    boxes.forEach((box) => (box.checked = idsOf(box).every((id) => selected.has(id))));
    const ticked = new Set(boxes.filter((box) => box.checked).flatMap(idsOf));
    const others = [...selected].filter((id) => !ticked.has(id));
    Object.assign(elsewhere, { value: others.join(" "), checked: others.length > 0 });
    form.querySelector("[data-selected]").textContent =
      `${selected.size} selected` + (others.length ? `, ${others.length} of them on other pages` : "");
  }
  function restore() {
    selected = new Set(JSON.parse(sessionStorage.getItem(key)));
    show();
  }
  form.addEventListener("change", ({ target }) => {
    const changed = target.matches("[data-tick-all]") ? boxes : boxes.filter((box) => box === target);
    changed.flatMap(idsOf).forEach((id) => selected[target.checked ? "add" : "delete"](id));
    show();
  });
  const clear = form.querySelector("[data-unselect]");
  clear.hidden = false;
  clear.addEventListener("click", () => {
    forgetSelection();
    form.reset();
    restore();
    boxes[0].focus();
  });
  form.addEventListener("submit", ({ submitter }) => {
    if (submitter?.matches("[data-uses-selection]")) forgetSelection();
  });
  restore();
  window.addEventListener("pageshow", restore);
});

each("form[data-uses-selection]", (form) => form.addEventListener("submit", forgetSelection));
