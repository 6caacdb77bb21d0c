package ctl

// historyCommands work on the history database.
type historyCommands struct{}
