package main

import (
	"strings"
	"testing"
)

func TestWindowsGetsTheCommandForItsShells(t *testing.T) {
	const address = "[2001:db8::2]:4747"
	commands, manual := commandsToPaste("windows", "vlsf send %s", address, "TOKEN"), read(t, "../../docs/tutorial.md")
	for _, form := range []string{`$env:VLSF_TOKEN = "TOKEN"; vlsf send `, `set "VLSF_TOKEN=TOKEN" && vlsf send `} {
		if !strings.Contains(commands, "\n  "+form+`"`+address+"\"\n") || !strings.Contains(manual, form) {
			t.Errorf("%q is missing from the tutorial or from %q", form, commands)
		}
	}
	posix := commandsToPaste("linux", "vlsf send %s", address, "TOKEN")
	if posix != "  VLSF_TOKEN=TOKEN vlsf send '"+address+"'\n" || !strings.HasSuffix(commands, posix) {
		t.Errorf("got %q and %q", posix, commands)
	}
}
