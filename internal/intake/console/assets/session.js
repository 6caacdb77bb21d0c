// session is who uses the page. It follows the daemon, whose roles can be reloaded.
export const session = { name: "", role: "" };

export const isAdmin = () => session.role === "admin";

export const isViewer = () => session.role === "viewer";

export const seesEveryOrigin = () => isAdmin() || isViewer();
