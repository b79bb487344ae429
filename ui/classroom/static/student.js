import { $, $$, ask, follow, notify, pause, show } from "./live.js";
import { makeOrderable } from "./ordering.js";

// Some private windows refuse storage; the page then works until it is reloaded.
function stored(key, value) {
  try {
    if (value !== undefined) localStorage.setItem(`chorelab-${key}`, JSON.stringify(value));
    return JSON.parse(localStorage.getItem(`chorelab-${key}`));
  } catch {
    return value;
  }
}

function newToken() {
  const bytes = [...crypto.getRandomValues(new Uint8Array(16))];
  return stored("token", bytes.map((byte) => byte.toString(16).padStart(2, "0")).join(""));
}

let token = stored("token") ?? newToken();
let moment;
const refresh = follow((after, stop) => ask(`/api/state?after=${after}`, { token, stop }), update);

function update(state) {
  $("#join").hidden = state.status === 200;
  if (state.status !== 200) return show({ who: "", top: "", others: "", task: "", history: "" });
  show(state.parts);
  if (moment !== `${state.round} ${state.phase}`) {
    moment = `${state.round} ${state.phase}`;
    scrollTo(0, 0);
    if (state.phase === "choosing") notify();
  }
  if ($("#answer") && !$("#answer").onsubmit) prepare($("#answer"));
  if ($("#again")) $("#again").onclick = () => ((token = newToken()), refresh());
}

$("#join").onsubmit = async (event) => {
  event.preventDefault();
  const body = Object.fromEntries(new FormData(event.target));
  notify((await ask("/api/join", { body, token })).error);
  refresh();
};

function prepare(form) {
  const list = form.querySelector("ol");
  const { key, round } = form.dataset;
  const order = () => [...list.children].map((row) => +row.dataset.chore);
  const sortBy = (place) => list.append(...[...list.children].sort((a, b) => place(a) - place(b)));
  const keep = () => stored("draft", { key, order: order() });

  const draft = stored("draft");
  if (draft?.key === key) sortBy((row) => draft.order.indexOf(+row.dataset.chore));
  makeOrderable(list, (row) => {
    keep();
    const place = [...list.children].indexOf(row) + 1;
    $("#moved").textContent = `${row.querySelector(".name").textContent} is now number ${place}.`;
  });
  form.onreset = () => (sortBy((row) => row.dataset.truth), keep());

  form.onsubmit = async (event) => {
    event.preventDefault();
    const body = { round: +round, report: order() };
    const freeze = (frozen) => {
      list.inert = frozen;
      for (const button of $$("#answer .button")) button.disabled = frozen;
    };
    freeze(true);
    let reply;
    // Sending the same answer again is harmless, so it is sent until the server has its say.
    while ([0, 429, 503].includes((reply = await ask("/api/answer", { body, token, seconds: 10 })).status)) {
      notify(`Your answer is not saved yet. ${reply.error} Trying again…`);
      await pause(1 + Math.random());
    }
    notify(reply.error);
    if (reply.error) freeze(false);
    refresh();
  };
}
