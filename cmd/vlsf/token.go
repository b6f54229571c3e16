package main

import (
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/transport/link"
)

const tokenVariable = "VLSF_TOKEN"

// tokenFlag finds the token. It is never an argument, where other users could read it.
type tokenFlag struct{ file string }

func (t *tokenFlag) add(c *cobra.Command) {
	c.Flags().StringVar(&t.file, "token-file", "", "read the token from this `file` instead of "+tokenVariable)
}

// read returns "" if no token is given.
func (t *tokenFlag) read() (string, error) {
	token, source := os.Getenv(tokenVariable), tokenVariable
	if t.file != "" {
		var err error
		if token, err = readTokenFile(t.file); err != nil {
			return "", fmt.Errorf("--token-file: %w", err)
		}
		source = t.file
	} else if token == "" {
		return "", nil
	}
	token = strings.TrimSpace(token)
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
	data, err := io.ReadAll(io.LimitReader(text.Decode(f), 4096))
	return string(data), err
}
