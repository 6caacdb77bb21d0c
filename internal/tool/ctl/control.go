package ctl

// controlCommands see and steer the running instances.
type controlCommands struct{}
