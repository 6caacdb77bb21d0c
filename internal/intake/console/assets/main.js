import { startDecode } from "./decode.js";
import { showPush } from "./detail.js";
import { $ } from "./dom.js";
import { watchInbox } from "./inbox.js";
import { watchOverview } from "./overview.js";
import { markChosen, startPushes, watchPushes } from "./pushes.js";
import { prepareSend, startSend } from "./send.js";

const views = ["pushes", "send", "decode", "inbox"];
const watchers = { pushes: watchPushes, inbox: watchInbox };

let current = { name: "", controller: new AbortController() };

function enter(name) {
  const isFirst = !current.name;
  current.controller.abort();
  current = { name, controller: new AbortController() };
  for (const view of views) {
    $(`view-${view}`).hidden = view !== name;
    document.querySelector(`nav [href="#${view}"]`).ariaCurrent = view === name ? "page" : null;
  }
  const heading = $(`view-${name}`).querySelector("h1");
  document.title = `${heading.textContent} · pushd`;
  if (!isFirst) heading.focus();
  watchers[name]?.(current.controller.signal);
}

// route follows a fragment such as #pushes?origin=default&id=n-42.
function route() {
  const [asked, query] = location.hash.slice(1).split("?");
  const name = views.includes(asked) ? asked : "pushes";
  if (name !== current.name) enter(name);
  const parameters = new URLSearchParams(query);
  const push = parameters.has("id") ? { origin: parameters.get("origin") ?? "", id: parameters.get("id") } : null;
  markChosen(push);
  showPush(push);
}

function shortcut(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches("input:not([type=checkbox]), textarea, select")) return;
  if (event.key === "/" && current.name === "pushes") {
    event.preventDefault();
    $("search").select();
    $("search").focus();
  }
}

startPushes();
startSend();
startDecode();
watchOverview(prepareSend);
addEventListener("hashchange", route);
document.addEventListener("keydown", shortcut);
route();
