import { startDecode } from "./decode.js";
import { showPush } from "./detail.js";
import { $ } from "./dom.js";
import { watchInbox } from "./inbox.js";
import { readFragment } from "./links.js";
import { startOverview, watchDaemon, watchOverview } from "./overview.js";
import { showSearch, startPushes } from "./pushes.js";
import { prepareSend, startSend } from "./send.js";

const views = ["overview", "pushes", "send", "decode", "inbox"];
const watchers = { overview: watchOverview, inbox: watchInbox };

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

// route follows a fragment such as #pushes?state=failed&origin=mmsc.
function route() {
  const [asked, query] = location.hash.slice(1).split("?");
  const name = views.includes(asked) ? asked : "overview";
  if (name !== current.name) enter(name);
  const { search, push } = name === "pushes" ? readFragment(query) : {};
  showSearch(search, push);
  showPush(push);
}

function shortcut(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || event.target.matches("input:not([type=checkbox]), textarea, select")) return;
  const box = { overview: $("lookup-number"), pushes: $("search") }[current.name];
  if (event.key === "/" && box) {
    event.preventDefault();
    box.select();
    box.focus();
  }
}

startOverview();
startPushes();
startSend();
startDecode();
document.addEventListener("keydown", shortcut);
// What a view shows depends on the user's role, which the first answer gives.
watchDaemon((overview) => {
  if (overview) prepareSend(overview);
  addEventListener("hashchange", route);
  route();
});
