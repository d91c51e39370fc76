// Dropping files, and progress. Every page works without this script.
"use strict";

const GONE = "The server does not answer. It may have been stopped.";
const each = (selector, act) => document.querySelectorAll(selector).forEach(act);
const parse = (html) => new DOMParser().parseFromString(html, "text/html");

document.documentElement.classList.add("scripted");

// Uploads

function upload(form, files) {
  const progress = form.querySelector("progress");
  const alert = form.querySelector("[role=alert]");
  const fail = (text) => {
    progress.hidden = true;
    Object.assign(alert, { textContent: text, hidden: false });
    form.reset();
  };
  const megabytes = files.reduce((sum, [, file]) => sum + file.size, 0) / 1e6;
  const limit = Number(form.dataset.upload);
  if (!files.length || !progress.hidden) return;
  if (megabytes > limit) return fail(`The upload is larger than the limit of ${limit} MB.`);

  const body = new FormData();
  for (const [name, file] of files) body.append("files", file, name);
  const request = new XMLHttpRequest(); // Unlike fetch, it tells how far it is.
  request.open("POST", form.action);
  request.responseType = "json";
  request.upload.onprogress = (event) => (progress.value = event.loaded / event.total);
  request.onerror = () => fail(GONE);
  request.onload = () => {
    if (request.status < 400) location.assign(request.responseURL);
    else fail(request.response?.error ?? `The upload was refused (${request.status}).`);
  };
  [alert.hidden, progress.hidden, progress.value] = [true, false, 0];
  request.send(body);
}

// Some recordings are folders.
async function filesOf(entry) {
  if (entry.isFile) {
    return [[entry.fullPath.slice(1), await new Promise((...ends) => entry.file(...ends))]];
  }
  const reader = entry.createReader();
  const files = [];
  for (;;) {
    const batch = await new Promise((...ends) => reader.readEntries(...ends));
    if (!batch.length) return files;
    files.push(...(await Promise.all(batch.map(filesOf))).flat());
  }
}

each("form[data-upload]", (form) => {
  const input = form.elements.files;
  const named = (files) => [...files].map((file) => [file.name, file]);
  input.onchange = () => upload(form, named(input.files));
  document.ondragover = (event) => {
    event.preventDefault();
    form.classList.add("dragging");
  };
  document.ondragleave = () => form.classList.remove("dragging");
  document.ondrop = async (event) => {
    event.preventDefault();
    form.classList.remove("dragging");
    const entries = [...event.dataTransfer.items].map((item) => item.webkitGetAsEntry());
    if (!entries.some((entry) => entry?.isDirectory)) {
      return upload(form, named(event.dataTransfer.files));
    }
    upload(form, (await Promise.all(entries.map(filesOf))).flat());
  };
});

// Waiting; the server holds each request for up to a second.

each("#waiting [role=status]", async (status) => {
  try {
    for (;;) {
      const response = await fetch(location.href, { redirect: "manual" });
      if (response.status !== 202) return location.reload();
      const page = parse(await response.text());
      status.textContent = page.querySelector("#waiting [role=status]").textContent;
    }
  } catch {
    status.textContent = GONE;
  }
});

// One at a time, as a browser has few connections and a download needs one.
const drawn = (async () => {
  for (const section of document.querySelectorAll("[data-due]")) {
    const response = await fetch(section.dataset.due).catch(() => null);
    if (response?.ok) {
      // The text stays as it is, and with it a reader's place and selection.
      const figures = parse(await response.text()).querySelectorAll("figure");
      section.querySelectorAll("figure").forEach((old, n) => old.replaceWith(figures[n]));
    } else {
      const note = Object.assign(document.createElement("p"), { className: "note problem" });
      const reason = (await response?.json().catch(() => null))?.error ?? GONE;
      note.textContent = `The figures of this section could not be drawn. ${reason}`;
      section.append(note);
    }
    delete section.dataset.due;
    document.getElementById("drawn").value += 1;
  }
  document.getElementById("drawing")?.remove();
})();

// Buttons that take a moment

async function whileBusy(control, text, work) {
  if (control.ariaDisabled === "true") return;
  const label = control.textContent;
  Object.assign(control, { ariaDisabled: "true", textContent: text || label });
  try {
    await work();
  } finally {
    Object.assign(control, { ariaDisabled: null, textContent: label });
  }
}

each("form[data-busy]", (form) => {
  form.onsubmit = (event) => {
    if (form.querySelector("[aria-disabled=true]")) return event.preventDefault();
    const left = () => new Promise((end) => addEventListener("pagehide", end));
    whileBusy(event.submitter, form.dataset.busy, left);
  };
});

each("a[data-prepare]", (link) => {
  link.onclick = (event) => {
    event.preventDefault();
    whileBusy(link, "Wait…", async () => {
      await fetch(link.href).then((response) => response.blob(), () => null);
      location.assign(link.href);
    });
  };
});

each("#print", (button) => {
  button.onclick = () => whileBusy(button, "Wait…", () => drawn).then(() => print());
});
// Each printed sheet names its recording.
each("#section-0 .subject span:first-child", (name) => {
  document.documentElement.style.setProperty("--subject", `"${CSS.escape(name.textContent)}"`);
});
each("#back", (button) => (button.onclick = () => history.back()));

each("[data-select]", (button) => {
  button.onclick = () => {
    button.form.elements.select.value = button.dataset.select;
    button.form.requestSubmit(button.form.querySelector("[value=check]"));
  };
});

each(".ticked", (bar) => {
  const form = bar.closest("form");
  const update = () => {
    const isNone = !form.querySelector("[name=case]:checked");
    for (const button of bar.querySelectorAll("button")) button.disabled = isNone;
  };
  form.onchange = update;
  addEventListener("pageshow", update);
});
