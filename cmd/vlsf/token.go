package main

import (
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/transport/link"
)

const (
	tokenVariable = "VLSF_TOKEN"
	// tokenFileLimit is how much of a file is read, in bytes. It is beyond the longest token.
	tokenFileLimit = 4096
)

// tokenFlag finds the token. It is never an argument, where other users could read it.
type tokenFlag struct{ file string }

func (t *tokenFlag) add(g flagGroup) {
	g.addInput("token-file", &t.file, "read the token from this `file` instead of "+tokenVariable)
}

// read returns "" if no token is given.
func (t *tokenFlag) read() (string, error) {
	if t.file != "" {
		contents, err := readTokenFile(t.file)
		if err != nil {
			return "", fmt.Errorf("--token-file: %w", err)
		}
		return checkedToken(t.file, contents)
	}
	if contents := os.Getenv(tokenVariable); contents != "" {
		return checkedToken(tokenVariable, contents)
	}
	return "", nil
}

func checkedToken(source, contents string) (string, error) {
	token := strings.TrimSpace(contents)
	if strings.ContainsAny(token, "\r\n") {
		return "", fmt.Errorf("%s: there are several lines, but a token is one", source)
	}
	if err := link.CheckToken(token); err != nil {
		return "", fmt.Errorf("%s: %w", source, err)
	}
	return token, nil
}

func readTokenFile(path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(text.Decode(f), tokenFileLimit))
	return string(data), err
}
