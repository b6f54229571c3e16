package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"testing"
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
	ExecutionContextID  int
	FrameTree           struct {
		ChildFrames []struct{ Frame struct{ ID string } }
	}
}

func openBrowser(t *testing.T, url string) *browser {
	if _, err := exec.LookPath("chromium"); err != nil || testing.Short() {
		t.Skip("this needs chromium, and time")
	}
	b := startChromium(t)
	target := b.call("Target.createTarget", fmt.Sprintf(`{"url": %q}`, url))
	attached := b.call("Target.attachToTarget", fmt.Sprintf(`{"targetId": %q, "flatten": true}`, target.TargetID))
	b.session = attached.SessionID
	return b
}

func startChromium(t *testing.T) *browser {
	//nolint:usetesting // Chromium's helpers may still write here, which would fail TempDir's cleanup.
	profile, err := os.MkdirTemp("", "vlsf-browser")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(profile) })

	args := arguments("--headless --no-sandbox --disable-gpu --remote-debugging-pipe", "--user-data-dir="+profile)
	const loopbackOnly = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
	args = append(args, "--disable-background-networking", "--no-proxy-server", loopbackOnly)
	chromium := exec.Command("chromium", args...)

	theirIn, ourOut := pipe(t)
	defer theirIn.Close()
	ourIn, theirOut := pipe(t)
	defer theirOut.Close()
	chromium.ExtraFiles = []*os.File{theirIn, theirOut}
	if err := chromium.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = ourOut.Close() // Chromium quits when its pipe closes.
		_ = chromium.Wait()
		_ = ourIn.Close()
	})
	return &browser{t: t, commands: ourOut, replies: bufio.NewReader(ourIn)}
}

func pipe(t *testing.T) (readEnd, writeEnd *os.File) {
	readEnd, writeEnd, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	return readEnd, writeEnd
}

// call passes over the events that come before its reply. A zero byte ends each message.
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
		err = json.Unmarshal(data[:len(data)-1], &message)
		if err == nil && message.ID == b.id {
			return message.Result
		}
	}
}

func (b *browser) evaluate(expression string) string {
	params := fmt.Sprintf(`{"expression": %q}`, "String("+expression+")")
	return b.call("Runtime.evaluate", params).Result.Value
}

// evaluateInFrame is evaluate in the page's first frame. It returns "" while there is none.
func (b *browser) evaluateInFrame(expression string) string {
	frames := b.call("Page.getFrameTree", "{}").FrameTree.ChildFrames
	if len(frames) == 0 {
		return ""
	}
	world := b.call("Page.createIsolatedWorld", fmt.Sprintf(`{"frameId": %q}`, frames[0].Frame.ID))
	params := fmt.Sprintf(`{"expression": %q, "contextId": %d}`, "String("+expression+")", world.ExecutionContextID)
	return b.call("Runtime.evaluate", params).Result.Value
}
