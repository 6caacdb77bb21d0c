import { call } from "./api.js";
import { $, el, fill, notice } from "./dom.js";
import { sentence, visible } from "./format.js";

// actionButton asks before it calls a route, and gives the answer to onDone.
export function actionButton({ label, question, effect, method, path, query }, onDone) {
  const run = async () => {
    $("confirm-yes").disabled = true;
    try {
      const answer = await call(path, { method, query });
      $("confirm").close();
      onDone(answer);
    } catch (error) {
      fill($("confirm-error"), notice("bad", visible(sentence(error.message))));
    } finally {
      $("confirm-yes").disabled = false;
    }
  };
  const ask = () => {
    fill($("confirm-question"), visible(question));
    fill($("confirm-effect"), effect);
    fill($("confirm-error"));
    Object.assign($("confirm-yes"), { textContent: label, onclick: run });
    $("confirm-no").onclick = () => $("confirm").close();
    $("confirm").showModal();
  };
  return el("button", { type: "button", className: "action", onclick: ask }, label);
}
