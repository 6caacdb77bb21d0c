package explain

// TPDUs explains the segments of a push, each a TPDU with no SMSC address.
func TPDUs(tpdus [][]byte) Report {
	units := make([]unit, len(tpdus))
	for i, tpdu := range tpdus {
		units[i] = unit{startBare, tpdu}
	}
	return explain(units)
}
