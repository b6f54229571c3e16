package main

import (
	"path/filepath"
	"strings"
	"testing"
)

func TestFiguresComeInEveryFormat(t *testing.T) {
	if testing.Short() {
		t.Skip("drawing is slow under the race detector")
	}
	dir := t.TempDir()
	invoke("figures --messages 200 --format svg,png,pdf --out", dir).says(t, 0)
	marks := map[string]string{".svg": "</svg>", ".png": "\x89PNG", ".pdf": "%PDF", ".csv": ",measured,"}
	for _, name := range []string{"1-backoff", "2-rate", "3-rank-gap", "4-finite-times", "5-designed"} {
		for suffix, mark := range marks {
			content := read(t, filepath.Join(dir, name+suffix))
			if !strings.Contains(content, mark) {
				t.Errorf("%s%s lacks %q", name, suffix, mark)
			}
		}
	}
}

func TestReportOverlaysResultsAndKeepsTextAsText(t *testing.T) {
	const markup = "<img src=x>.json"
	t.Chdir(t.TempDir())
	invoke("simulate --seed 1 --messages 500 --out", markup).says(t, 0)
	invoke("simulate --seed 1 --messages 1 --loss 0 --out one.json").says(t, 0)
	invoke("theory --m 3 --epsilon 0.1 --out theory.json").says(t, 0)
	invoke("sweep --seed 1 --k 2,3 --messages 100 --out sweep.json").says(t, 0)
	invoke("report one.json theory.json sweep.json", markup).says(t, 0)

	page := read(t, "report.html")
	for _, phrase := range []string{
		"Distribution of τ",
		"Tail of τ",
		"Running mean",
		"&lt;img src=x&gt;",
		"--messages 500 --seed 1",
		"vlsf sweep",
	} {
		if !strings.Contains(page, phrase) {
			t.Errorf("the page lacks %q", phrase)
		}
	}
	for _, phrase := range []string{"<img", "<script", "NaN"} {
		if strings.Contains(page, phrase) {
			t.Errorf("the page has %q", phrase)
		}
	}

	invoke("report one.json --out one.json").says(t, 2, "would replace")
	invoke("report", write(t, "new.json", `{"format": 2}`)).says(t, 2, "format 2", "format 1")
	invoke("report report.html").says(t, 2, "not the JSON")
}
