// The order in which states are listed and stacked.
export const STATES = ["delivered", "submitted", "retrying", "cancelled", "unknown", "expired", "failed", "rejected"];

export const FAILURES = ["unknown", "expired", "failed", "rejected"];

export const meanings = {
  waiting: "It is still to be sent.",
  retrying: "It will be tried again.",
  submitted: "The SMSC took it, and no receipt has said more.",
  delivered: "The SMSC says that it reached the phone.",
  cancelled: "It was cancelled.",
  unknown: "It may have reached the phone; no receipt says so.",
  expired: "Its time ran out before it reached the phone.",
  failed: "The SMSC refused it, or could not deliver it.",
  rejected: "pushd could not send it as it was published.",
};

export const reasons = {
  undeliverable: "Could not reach the phone",
  refused: "Refused by the SMSC",
  no_response: "No answer from the SMSC",
  no_receipt: "No delivery receipt",
  no_route: "No account serves the number",
  bad_address: "Not a valid number",
  bad_pdu: "Damaged message",
  unsupported_type: "Unsupported kind of message",
  bad_header: "Wrong option from the publisher",
  too_large: "Too large to send",
  forbidden: "Sender or account not allowed",
  none: "No reason given",
};

// reasonOf says in words why a push is in its state, or returns "".
export function reasonOf({ state, reason }) {
  if (state === "expired" && (!reason || reason === "none")) return "Not sent in time";
  if (state === "expired" && reason === "undeliverable") return "The SMSC gave up trying";
  return reasons[reason] ?? reason?.replaceAll("_", " ") ?? "";
}
