package main

import "testing"

func TestNumbersChangeInTheBrowserDuringARun(t *testing.T) {
	receiver, url := serveLive(t)
	b := openBrowser(t, url)
	const phone = `{"width": 360, "height": 700, "deviceScaleFactor": 1, "mobile": false}`
	b.call("Emulation.setDeviceMetricsOverride", phone)
	sendInBackground(t, receiver.address)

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
	if charts := b.evaluate(`document.querySelectorAll("svg").length`); charts != "8" {
		t.Errorf("the page has %s charts, want 3", charts)
	}
	const allLocal = `performance.getEntriesByType("resource").every(r => r.name.startsWith(location.origin))`
	if b.evaluate(allLocal) != "true" {
		t.Error("the page loads something from outside")
	}
}
