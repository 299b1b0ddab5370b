// Only uploads need this script. Everything else here adds to a page that works without it.
"use strict";

const each = (selector, act) => document.querySelectorAll(selector).forEach(act);

// A session that has ended answers with a redirect, which must not be followed from here.
const ask = (address, body) =>
  fetch(address, { method: body ? "POST" : "GET", body, redirect: "manual" });

async function sameElementIn(response, id) {
  return new DOMParser().parseFromString(await response.text(), "text/html").getElementById(id);
}

each("[data-print]", (button) => {
  button.hidden = false;
  button.addEventListener("click", () => window.print());
});

each("[data-tick-all]", (all) => {
  all.hidden = false;
  all.addEventListener("change", () => {
    all.form.querySelectorAll("td.tick [type=checkbox]").forEach((box) => (box.checked = all.checked));
  });
});

each("form[data-preview]", (form) => {
  const shown = document.getElementById(form.dataset.preview);
  let timer;
  let latest = 0;
  async function refresh(turn) {
    const body = new URLSearchParams(new FormData(form));
    const fresh = await ask(location.href, body)
      .then((response) => sameElementIn(response, shown.id))
      .catch(() => null);
    if (turn !== latest) return;
    // Figures for an earlier amount must never stand as if they were for this one.
    shown.replaceChildren(...(fresh ? fresh.childNodes : ["Press Preview to see the figures."]));
    shown.removeAttribute("aria-busy");
  }
  form.addEventListener("input", (event) => {
    if (event.target.name === "reason") return;
    shown.setAttribute("aria-busy", "true");
    clearTimeout(timer);
    timer = setTimeout(refresh, 250, ++latest);
  });
});

each("[data-poll]", async (shown) => {
  for (let pause = 500; ; pause = Math.min(1.5 * pause, 5000)) {
    await new Promise((resume) => setTimeout(resume, pause));
    const response = await ask(location.href).catch(() => null);
    if (!response || response.status >= 500) continue;
    const fresh = await sameElementIn(response, shown.id);
    if (!fresh) return;
    if (fresh.innerHTML !== shown.innerHTML) shown.replaceChildren(...fresh.childNodes);
    if (!fresh.hasAttribute("data-poll")) return;
  }
});

function sendToBucket(ticket, file, progress) {
  const body = new FormData();
  Object.entries(ticket.fields).forEach(([name, value]) => body.append(name, value));
  body.append("file", file);
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.upload.onprogress = (event) => (progress.value = event.loaded / event.total);
    request.onloadend = () =>
      request.status >= 200 && request.status < 300
        ? resolve()
        : reject(new Error("The file did not arrive. Check the connection, and try again."));
    request.open("POST", ticket.url);
    request.send(body);
  });
}

each("form[data-upload]", (form) => {
  const [problem, progress] = ["[role=alert]", "progress"].map((s) => form.querySelector(s));
  const address = form.action;
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (!progress.hidden) return;
    const [file] = form.querySelector("[type=file]").files;
    const body = new URLSearchParams(new FormData(form));
    body.set("filename", file.name);
    body.set("size", file.size);
    [problem.hidden, progress.hidden] = [true, false];
    try {
      const ticket = await ask(address, body)
        .then((response) => response.json())
        .catch(() => ({ problem: "The upload could not begin. Reload the page, and try again." }));
      if (ticket.problem) throw new Error(ticket.problem);
      await sendToBucket(ticket, file, progress);
      form.action = ticket.finish;
      form.submit();
    } catch (error) {
      problem.textContent = error.message;
      [problem.hidden, progress.hidden] = [false, true];
    }
  });
  window.addEventListener("pageshow", () => (progress.hidden = true));
});
