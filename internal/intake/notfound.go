package intake

// NotFound says that a push is not known, and how far back it was looked for.
func (s Status) NotFound() string {
	const unknown = "no waiting push and no kept event has this id"
	if s.Reach == "" {
		return unknown
	}
	return unknown + "; " + s.Reach
}
