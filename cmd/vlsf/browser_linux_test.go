package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"testing"
	"time"
)

// browser speaks the DevTools protocol to a headless Chromium, over its pipes.
type browser struct {
	t        *testing.T
	commands *os.File
	replies  *bufio.Reader
	id       int
	session  string
}

type reply struct {
	TargetID, SessionID string
	Result              struct{ Value string }
}

func openBrowser(t *testing.T, url string) *browser {
	if _, err := exec.LookPath("chromium"); err != nil || testing.Short() {
		t.Skip("this needs chromium, and time")
	}
	theirIn, ourOut, _ := os.Pipe()
	ourIn, theirOut, _ := os.Pipe()
	profile, _ := os.MkdirTemp("", "vlsf-browser") //nolint:usetesting // Chromium's helpers may still write here, which would fail TempDir's cleanup.
	chromium := exec.Command("chromium", "--headless", "--no-sandbox", "--disable-gpu", "--remote-debugging-pipe", "--user-data-dir="+profile,
		"--disable-background-networking", "--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
	chromium.ExtraFiles = []*os.File{theirIn, theirOut}
	if err := chromium.Start(); err != nil {
		t.Fatal(err)
	}
	_, _ = theirIn.Close(), theirOut.Close()
	t.Cleanup(func() {
		_ = ourOut.Close() // Chromium quits when its pipe closes.
		_, _, _ = chromium.Wait(), ourIn.Close(), os.RemoveAll(profile)
	})
	b := &browser{t: t, commands: ourOut, replies: bufio.NewReader(ourIn)}
	target := b.call("Target.createTarget", fmt.Sprintf(`{"url": %q}`, url)).TargetID
	b.session = b.call("Target.attachToTarget", fmt.Sprintf(`{"targetId": %q, "flatten": true}`, target)).SessionID
	return b
}

func (b *browser) call(method, params string) reply {
	b.id++
	if b.session != "" {
		params += fmt.Sprintf(`, "sessionId": %q`, b.session)
	}
	fmt.Fprintf(b.commands, `{"id": %d, "method": %q, "params": %s}`+"\x00", b.id, method, params)
	for {
		data, err := b.replies.ReadBytes(0)
		if err != nil {
			b.t.Fatal(err)
		}
		var message struct {
			ID     int
			Result reply
		}
		if json.Unmarshal(data[:len(data)-1], &message) == nil && message.ID == b.id {
			return message.Result
		}
	}
}

func (b *browser) evaluate(expression string) string {
	return b.call("Runtime.evaluate", fmt.Sprintf(`{"expression": %q}`, "String("+expression+")")).Result.Value
}

func TestNumbersChangeInTheBrowserDuringARun(t *testing.T) {
	_, address, url := serveLive(t)
	b := openBrowser(t, url)
	b.call("Emulation.setDeviceMetricsOverride", `{"width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": false}`)
	sendInBackground(t, address)
	counts := map[string]bool{}
	for began := time.Now(); len(counts) < 3; time.Sleep(100 * time.Millisecond) {
		if count := b.evaluate(`document.querySelector(".headlines b")?.textContent ?? ""`); count != "" {
			counts[count] = true
		}
		if time.Since(began) > time.Minute {
			t.Fatalf("the page showed only the counts %v", counts)
		}
	}
	for expression, want := range map[string]string{
		`document.documentElement.scrollWidth <= 360`:                                             "true",
		`document.querySelectorAll("svg").length`:                                                 "3",
		`performance.getEntriesByType("resource").every(r => r.name.startsWith(location.origin))`: "true",
	} {
		if got := b.evaluate(expression); got != want {
			t.Errorf("%s is %s", expression, got)
		}
	}
}
