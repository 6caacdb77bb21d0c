package control

import (
	"os"
	"strconv"
	"strings"
)

// Host returns this machine's name.
func Host() string {
	name, err := os.Hostname()
	if err != nil {
		return "localhost"
	}
	return name
}

// InstanceName returns this process's name: its host and its process id.
func InstanceName() string { return Host() + ":" + strconv.Itoa(os.Getpid()) }

// isOn takes an empty host for any.
func isOn(instanceName, host string) bool {
	return host == "" || strings.HasPrefix(instanceName, host+":")
}
