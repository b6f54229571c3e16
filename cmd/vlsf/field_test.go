package main

import (
	"strings"
	"testing"

	"github.com/st-rlfc/vlsf/erasure/theory"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/stats/evidence"
	"github.com/st-rlfc/vlsf/internal/stats/verdict"
)

func TestWireEqualsSimulationOverGF256(t *testing.T) {
	for _, flags := range []string{"--loss 50%", "--k 40 --code rlfc --loss 20% --burst 3 --m 4"} {
		wireAgrees(t, "--field 256 "+flags)
	}
}

func TestCodeVerdictTellsTheFieldsApart(t *testing.T) {
	d := document(t, "simulate --field 256 --loss 50% --seed 1 --messages 50000")
	if d.Verdict != result.Agrees || d.CodeVerdict != result.Agrees || d.CodeTest.Redundant == 0 {
		t.Errorf("the verdict is %q, and the code's %q on %+v", d.Verdict, d.CodeVerdict, d.CodeTest)
	}
	gains := make([]evidence.Trials, 8)
	for deficit, arrived := range d.CodeTest.Arrived {
		gains[deficit-1] = evidence.Trials{Count: arrived, Failed: arrived - d.CodeTest.Raised[deficit]}
	}
	if asBinary := verdict.TestCode(theory.Space{K: 8}, gains); verdict.OfCode(asBinary, 1) != result.Disagrees {
		t.Error("the run passes for binary")
	}
}

func TestBaselinesFollowTheTimesAndTheErrorTarget(t *testing.T) {
	// One symbol is missing after n with the chance 2^−n, under any code.
	const line = "theory --k 1 --loss 50% --times 1,3 --delta 0.01"
	got := document(t, line).Theory
	want := result.Baselines{
		Delta:           0.01,
		FixedLength:     7,
		FixedLengthMDS:  7,
		BinaryMeanTau:   2,
		ARQSymbols:      2,
		ARQRounds:       2,
		ARQFeedbackBits: 2,
	}
	if got.IdealMeanTau != 2 || *got.Baselines != want {
		t.Errorf("got %v and %+v", got.IdealMeanTau, got.Baselines)
	}
	invoke("theory --m 3").says(t, 0, "ideal (MDS)", "without feedback, 20 symbols", "selective repeat")
}

func TestSweepVariesTheFieldAndTheBursts(t *testing.T) {
	const line = "sweep --k 2 --loss 30% --seed 1 --messages 200 --code st-rlfc,designed"
	whole := document(t, line+" --field 2,256 --burst none,4")
	if len(whole.Points) != 6 {
		t.Fatalf("%d points, though a designed code has only one field", len(whole.Points))
	}
	if alone := document(t, line+" --burst 4").Points[0]; !sameHistogram(alone, whole.Points[1]) {
		t.Error("a point depends on the lists around it")
	}
	table := invoke(line + " --field 2,256 --burst none,4 --csv -").stdout
	if !strings.Contains(table, ",field,burst,ideal_mean_tau,") || !strings.Contains(table, ",256,4,") {
		t.Errorf("got %s", table)
	}
	invoke("sweep --code designed --k 2 --field 2,256").says(t, 2, "is binary")
	invoke("sweep --k 2000 --field 2,256").says(t, 2, "limit over the field")
	invoke("sweep --gemodel 1% --burst 2,3").says(t, 2, "--burst shapes")
}

func TestFormat1SweepResumesWithMoreFieldsAndBursts(t *testing.T) {
	checkpoint := write(t, "s.json", read(t, savedSweep))
	const line = "sweep --k 1,3 --loss 0.1 --m 2,inf --messages 200 --out"
	invoke(line, checkpoint, "--field=256").says(t, 2, "which this sweep lacks")
	invoke(line, checkpoint, "--field=2,256", "--burst=none,3").says(t, 0, "4 of 16 points are done")
}
