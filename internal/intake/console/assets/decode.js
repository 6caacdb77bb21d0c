import { call } from "./api.js";
import { $, empty, fill, notice } from "./dom.js";
import { sentence, visible } from "./format.js";
import { drawReport } from "./report.js";
import { latest } from "./timing.js";

// A WSP push that holds an M-Notification.ind.
const EXAMPLE = `01 06 03 be af 84 8c 82 98 74 2d 31 00 8d 92 96 48 65 6c 6c 6f 00 8a 80 8e 02 75 30 88 05 81 03
03 f4 80 83 68 74 74 70 3a 2f 2f 6d 6d 73 63 2e 65 78 61 6d 70 6c 65 2f 6d 2f 31 00`;

export function startDecode() {
  const useText = () => {
    $("file").value = "";
    decode();
  };
  $("paste").addEventListener("input", useText);
  $("example").addEventListener("click", () => {
    $("paste").value = EXAMPLE;
    $("layer").value = "";
    useText();
  });
  $("file").addEventListener("change", () => {
    $("paste").value = "";
    decode();
  });
  $("layer").addEventListener("change", () => decode());
  decode();
}

const decode = latest(200, async (signal) => {
  const body = $("file").files[0] ?? $("paste").value.trim();
  if (!body) return fill($("decoded"), empty("Nothing to decode yet", "Paste a PDU of any layer, or choose a file. It is neither stored nor sent on."));
  try {
    fill($("decoded"), drawReport(await call("console/decode", { method: "POST", query: { layer: $("layer").value }, body, signal })));
  } catch (error) {
    if (!signal.aborted) fill($("decoded"), Object.assign(notice("bad", visible(sentence(error.message))), { role: "alert" }));
  }
});
