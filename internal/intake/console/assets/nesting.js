// colour gives each octet of each layer the kind of the innermost layer that it
// belongs to. Layers come outside in, so it works from the last.
export function colour(layers) {
  const kinds = [];
  for (let i = layers.length - 1; i >= 0; i--) {
    const layer = layers[i];
    kinds[i] = Array(layer.octets.length / 2).fill(layer.kind);
    // User data holds only a piece of the push, which follows the last segment.
    const inner = layer.kind === "udh" ? layers.findIndex(({ kind }, j) => j > i && kind === "wsp") : i + 1;
    if (!layers[inner] || layers[inner].kind === layer.kind) continue;
    const [at, from, length] = layer.kind === "udh" ? piece(layer, layers[inner]) : whole(layer, layers[inner]);
    if (at < 0 || from < 0) continue;
    for (let n = 0; n < length; n++) kinds[i][at + n] = kinds[inner][from + n];
  }
  return kinds;
}

const whole = (outer, inner) => [find(outer.octets, inner.octets), 0, inner.octets.length / 2];

function piece(userData, push) {
  const start = 1 + parseInt(userData.octets.slice(0, 2), 16); // after the header and its length
  const payload = userData.octets.slice(2 * start);
  return [start, find(push.octets, payload), payload.length / 2];
}

// find returns the octet at which some hex last occurs in other hex, or -1.
function find(hex, part) {
  let at = hex.lastIndexOf(part);
  while (at % 2 === 1) at = hex.lastIndexOf(part, at - 1);
  return at < 0 ? -1 : at / 2;
}
