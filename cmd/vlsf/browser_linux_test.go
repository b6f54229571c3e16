package main

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
)

func TestNumbersChangeInTheBrowserDuringARun(t *testing.T) {
	t.Parallel()
	receiver, url := serveLive(t)
	b := openBrowser(t, url)
	const phone = `{"width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": false}`
	b.call("Emulation.setDeviceMetricsOverride", phone)
	sendInBackground(t, receiver.address, "--loss 0.3 --rate 500kbit")

	counts := map[string]bool{}
	sawThreeCounts := func() bool {
		if count := b.evaluate(`document.querySelector(".headlines b")?.textContent ?? ""`); count != "" {
			counts[count] = true
		}
		return len(counts) >= 3
	}
	if !eventually(sawThreeCounts) {
		t.Fatalf("the page showed only the counts %v", counts)
	}

	if b.evaluate(`document.documentElement.scrollWidth <= 360`) != "true" {
		t.Error("the page is wider than the screen")
	}
	if charts := b.evaluate(`document.querySelectorAll("svg").length`); charts != "9" {
		t.Errorf("the page has %s charts, want 9", charts)
	}
	const allLocal = `performance.getEntriesByType("resource").every(r => r.name.startsWith(location.origin))`
	if b.evaluate(allLocal) != "true" {
		t.Error("the page loads something from outside")
	}
}

// headline returns the figure that the live page shows over a label.
func (b *browser) headline(label string) string {
	const headlines = `[...document.querySelectorAll(".headlines div")]`
	return b.evaluate(
		fmt.Sprintf(`%s.find(h => h.lastChild.textContent == %q)?.firstChild.textContent`, headlines, label),
	)
}

// click presses the mouse in the relay's frame, at a share of an element's width.
func (b *browser) click(id string, share float64) {
	box := fmt.Sprintf(`document.getElementById(%q).getBoundingClientRect()`, id)
	at := b.evaluateInFrame(fmt.Sprintf("`\"x\": ${%[1]s.x + %[2]v*%[1]s.width}, \"y\": ${%[1]s.y + 8}`", box, share))
	for _, event := range []string{"mousePressed", "mouseReleased"} {
		b.call(
			"Input.dispatchMouseEvent",
			fmt.Sprintf(`{"type": %q, %s, "button": "left", "clickCount": 1}`, event, at),
		)
	}
}

func TestMeasuredLossFollowsTheSliderInOneWindow(t *testing.T) {
	t.Parallel()
	port := freePort(t)
	relay := serveRelay(t, "127.0.0.1:"+port, "--seed 1 --control --http 127.0.0.1:0")
	controls := relay.stderr.await(t, urlPattern)
	receiver := serve(t, "receive --http 127.0.0.1:0 --listen 127.0.0.1:"+port, "--relay-page", controls)
	b := openBrowser(t, receiver.stderr.await(t, urlPattern))
	b.call(
		"Emulation.setDeviceMetricsOverride",
		`{"width": 1200, "height": 800, "deviceScaleFactor": 1, "mobile": false}`,
	)
	sendInBackground(t, relay.address, "--rate 2mbit")

	awaitLoss := func(least, most int) {
		t.Helper()
		if !eventually(func() bool {
			loss, err := strconv.Atoi(strings.TrimSuffix(b.headline("loss just now"), "%"))
			return err == nil && loss >= least && loss <= most
		}) {
			t.Fatalf("the loss is %s, want %d to %d%%", b.headline("loss just now"), least, most)
		}
	}
	awaitLoss(0, 0)
	if !eventually(func() bool { return b.evaluateInFrame(`document.querySelector("output")?.value`) == "0%" }) {
		t.Fatal("the sliders do not appear")
	}
	b.click("loss", 0.5)
	awaitLoss(37, 43)
	if verdict := b.headline("the code's verdict"); verdict != "agrees" {
		t.Errorf("the code's verdict is %s", verdict)
	}
	b.click("loss", 0.01)
	awaitLoss(0, 0)

	const lost = `vlsf_relay_packets_total{direction="forward",fate="lost"}`
	before := scrape(t, controls).value(t, lost)
	b.click("outage", 0.5)
	if !eventually(func() bool { return scrape(t, controls).value(t, lost) > before }) {
		t.Error("the outage lost nothing")
	}
}
