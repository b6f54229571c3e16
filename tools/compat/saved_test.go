package compat

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"
)

var savedSweeps = []string{
	"sweep --seed 1 --k 2..4 --m 2,inf --messages 200",
	"sweep --seed 2 --k 2,3 --code rlfc,designed --loss 0.2 --burst 3 --epsilon 0.1 --messages 200",
	"sweep --seed 3 --k 2,3 --trace losses.txt --times 4,9 --messages 200",
	"sweep --seed 4 --k 2,3 --by loopback --symbol-size 9 --timeout 10s --messages 100",
	"sweep --k 2,3 --by theory --gemodel 25% --m 2 --assume-loss 0.3",
}

// laterSavedSweeps use what the first release lacks.
var laterSavedSweeps = []string{
	"sweep --seed 5 --k 2,3 --field 2,256 --burst none,3 --messages 200",
	"sweep --seed 6 --k 2,3 --rtt 50ms --rate 1mbit --deadline 180ms --messages 200",
}

func TestSavedResultsOpen(t *testing.T) {
	workspace(t)
	receiver := released.start(t, "receive --listen 127.0.0.1:0 --dir "+t.TempDir())
	lines := []string{"send " + receiver.address() + " payload"}
	for _, line := range withLater(seededLines, laterSeededLines...) {
		if command, _, _ := strings.Cut(line, " "); command != "version" && command != "trace" {
			lines = append(lines, line)
		}
	}
	for _, line := range lines {
		o := released.run(t, line+" --json")
		if o.status != 0 {
			continue
		}
		write(t, "saved.json", o.stdout)
		current.output(t, "report saved.json --out report.html")
		if !bytes.Contains(read(t, "report.html"), []byte("<svg")) {
			t.Errorf("the report on %q has no picture", line)
		}
	}
}

func TestShardsMergeWhole(t *testing.T) {
	for _, line := range withLater(savedSweeps, laterSavedSweeps...) {
		workspace(t)
		released.output(t, line+" --shard 1/2 --out 1.json")
		released.output(t, line+" --shard 2/2 --out 2.json")
		want := parse(t, released.output(t, "merge 1.json 2.json --json"))
		want.keepsValues(t, line, parse(t, current.output(t, "merge 1.json 2.json --json")))

		current.output(t, line+" --shard 2/2 --out new.json")
		mixed := parse(t, current.output(t, "merge 1.json new.json --json"))
		want.only(`\.(config|histogram)\.`).keepsValues(t, "an old and a new shard of "+line, mixed)
	}
}

// firstPointOnly returns a sweep as it is saved after its first point. A note
// marks that point, so that computing it again would show.
func firstPointOnly(t *testing.T, whole []byte) []byte {
	var (
		sweep  map[string]json.RawMessage
		points []map[string]json.RawMessage
	)
	if json.Unmarshal(whole, &sweep) != nil || json.Unmarshal(sweep["points"], &points) != nil {
		t.Fatalf("not a sweep: %s", whole)
	}
	points[0]["notes"] = json.RawMessage(`["kept"]`)
	sweep["points"], _ = json.Marshal(points[:1])
	half, _ := json.Marshal(sweep)
	return half
}

func TestHalfFinishedSweepsResume(t *testing.T) {
	workspace(t)
	for _, line := range withLater(savedSweeps, laterSavedSweeps...) {
		whole := released.output(t, line+" --json")
		write(t, "half.json", firstPointOnly(t, whole))
		current.output(t, line+" --out half.json")
		resumed := parse(t, read(t, "half.json"))
		if resumed[".points.0.notes.0"] != `"kept"` {
			t.Errorf("%s: the finished point was not kept", line)
		}
		parse(t, whole).only(`^\.(sweep|points\.0)\.|\.histogram\.`).keepsValues(t, line, resumed)
	}
}
