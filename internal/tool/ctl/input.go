package ctl

import (
	"fmt"
	"io"
	"os"
)

const maxInput = 512 << 10

// readInput reads a file, or standard input for "-".
func readInput(path string, stdin io.Reader) ([]byte, error) { return readUpTo(maxInput, path, stdin) }

func readUpTo(limit int, path string, stdin io.Reader) ([]byte, error) {
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer file.Close()
		stdin = file
	}
	data, err := io.ReadAll(io.LimitReader(stdin, int64(limit)+1))
	if len(data) > limit {
		return nil, fmt.Errorf("%s is larger than %d KiB", path, limit>>10)
	}
	return data, err
}
