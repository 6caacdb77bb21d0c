// The parameters of GET /v1/pushes, which the page's fragment has under the same names.
export const FILTERS = ["to", "id", "transaction_id", "smsc_id", "state", "reason", "origin", "smsc", "since", "until"];

export const given = (values) => Object.fromEntries(Object.entries(values).filter(([, value]) => value));

export const searchLink = (search) => `#pushes?${new URLSearchParams(given(search))}`;

// pushLink lists the pushes of one id, and shows the events of all of them.
export const pushLink = ({ origin, id }) => searchLink({ origin, id });

// rowLink opens one push beside a search.
export const rowLink = (search, { origin, id, published }) => searchLink({ ...search, open: id, of: origin, published });

// readFragment is the reverse of these.
export function readFragment(query) {
  const { open, of, published, ...rest } = Object.fromEntries(new URLSearchParams(query));
  const search = given(Object.fromEntries([...FILTERS, "cursor"].map((name) => [name, rest[name]])));
  if (open) return { search, push: given({ origin: of, id: open, published }) };
  return { search, push: search.id && search.origin ? { origin: search.origin, id: search.id } : null };
}
