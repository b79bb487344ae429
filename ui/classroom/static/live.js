// Talking to the server. It sends the page's parts ready made, with all text escaped.

export const $ = (selector) => document.querySelector(selector);
export const $$ = (selector) => [...document.querySelectorAll(selector)];
export const pause = (seconds) => new Promise((resume) => setTimeout(resume, seconds * 1000));

export function notify(text) {
  $("#notice span").textContent = text ?? "";
  $("#notice").hidden = !text;
}
$("#notice button").onclick = () => notify();

// The status is 0 if no reply came.
export async function ask(path, { body, token, seconds = 30, stop = new AbortController() } = {}) {
  const headers = { "Content-Type": "application/json" };
  if (token) headers.Authorization = `Bearer ${token}`;
  const timer = setTimeout(() => stop.abort(), seconds * 1000);
  try {
    const method = body ? "POST" : "GET";
    const reply = await fetch(path, { method, headers, body: JSON.stringify(body), signal: stop.signal });
    return { ...(await reply.json()), status: reply.status };
  } catch {
    return { status: 0, error: "The class's server did not reply." };
  } finally {
    clearTimeout(timer);
  }
}

const shown = {};
export function show(parts) {
  for (const [id, html] of Object.entries(parts)) {
    if (shown[id] !== html) document.getElementById(id).innerHTML = html.trim();
    shown[id] = html;
  }
}

let deadline = null;
function tick() {
  const left = Math.max(0, Math.ceil((deadline - Date.now()) / 1000));
  for (const clock of $$(".clock")) {
    clock.textContent = deadline ? `${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")}` : "";
    clock.classList.toggle("urgent", left <= 10);
  }
}
setInterval(tick, 250);

// Asks for news for as long as the page lives. Returns a function that starts afresh.
export function follow(request, update, breath = 0) {
  let stop;
  async function restart() {
    stop?.abort();
    const mine = (stop = new AbortController());
    let attempt, after = "";
    mine.signal.onabort = () => attempt.abort();
    while (!mine.signal.aborted) {
      const state = await request(after, (attempt = new AbortController()));
      if (mine.signal.aborted) return;
      const isRefused = state.status === 401 || state.status === 403;
      $("#offline").hidden = state.status === 200 || isRefused;
      if (isRefused) return update(state);
      if (state.status === 200) {
        deadline = state.seconds_left === null ? null : Date.now() + state.seconds_left * 1000;
        await update(state);
        tick();
      }
      after = encodeURIComponent(state.stamp ?? "");
      await pause(state.status === 200 ? breath : 1 + Math.random());
    }
  }
  // A phone that wakes may hold a dead connection, and a browser allows few at a time.
  document.addEventListener("visibilitychange", () => (document.hidden ? stop.abort() : restart()));
  addEventListener("online", restart);
  restart();
  return restart;
}
