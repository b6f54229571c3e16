package theory

import (
	"math"
	"math/big"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
)

// reference reads a table from testdata, whose header names the columns.
func reference(t *testing.T, name string) (rows [][]float64) {
	t.Helper()
	text, err := os.ReadFile("testdata/" + name + ".txt")
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(text)) {
		if line[0] == '#' {
			continue
		}
		var row []float64
		for _, field := range strings.Fields(line) {
			value, err := strconv.ParseFloat(field, 64)
			if err != nil {
				t.Fatal(err)
			}
			row = append(row, value)
		}
		rows = append(rows, row)
	}
	if len(rows) == 0 {
		t.Fatalf("%s is empty", name)
	}
	return rows
}

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-9*math.Abs(want)) {
		t.Errorf("%s = %v, want %v", what, got, want)
	}
}

func mustNew(t testing.TB, code erasure.Code, ch channel.Model) *Distribution {
	t.Helper()
	d, err := New(code, ch)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

// onBEC returns the distribution on the binary erasure channel.
func onBEC(t testing.TB, kind erasure.Kind, k int, p float64) *Distribution {
	t.Helper()
	return mustNew(t, erasure.Code{Kind: kind, K: k}, channel.Independent(p))
}

func TestMeansMatchTheReference(t *testing.T) {
	for _, row := range reference(t, "means") {
		k, p := int(row[0]), row[1]
		near(t, "Theorem 3", STRLFC(k, p), row[2])
		near(t, "Theorem 1", Devassy(k, p), row[3])
		near(t, "Theorem 2", ConverseK(k, p), row[4])
		near(t, "mean of ST-RLFC", onBEC(t, erasure.STRLFC, k, p).Mean(), row[2])
		near(t, "mean of RLFC", onBEC(t, erasure.RLFC, k, p).Mean(), row[3])
	}
}

func TestTailsMatchTheReference(t *testing.T) {
	for _, row := range reference(t, "tails") {
		near(t, "tail", onBEC(t, erasure.STRLFC, int(row[0]), row[1]).Tail(int(row[2])), row[3])
	}
}

func TestPublishedBackoff(t *testing.T) {
	if got := Backoff(3, 0.3, Devassy(3, 0.3)); math.Round(got*1000) != 234 {
		t.Errorf("backoff of RLFC at k = 3 is %v, want 23.4%%", got)
	}
}

func TestConverseBetweenPowersOfTwo(t *testing.T) {
	// Without loss it is the mean length of a Huffman code for equal weights.
	for m, want := range map[int64]float64{1: 0, 3: 5.0 / 3, 5: 12.0 / 5, 6: 16.0 / 6} {
		near(t, "converse", Converse(big.NewInt(m), 0.5), 2*want)
	}
}

// The paper's Markov chain, stepped literally, against the rearranged sums.
func TestDistributionMatchesTheMarkovChain(t *testing.T) {
	for _, kind := range []erasure.Kind{erasure.STRLFC, erasure.RLFC} {
		for _, k := range []int{1, 2, 5, 100} {
			for _, p := range []float64{0, 1e-12, 0.1, 0.8} {
				checkAgainstChain(t, erasure.Code{Kind: kind, K: k}, p)
			}
		}
	}
}

func checkAgainstChain(t *testing.T, code erasure.Code, p float64) {
	t.Helper()
	k := code.K
	d := mustNew(t, code, channel.Independent(p))
	ranks := make([]float64, k+1)
	ranks[0] = 1
	var done, spread float64
	for n := 1; total(ranks[:k]) > 1e-200; n++ {
		ranks[k] = 0
		for r := k - 1; r >= 0; r-- {
			inSpan := (math.Pow(2, float64(r)) - 1) / (math.Pow(2, float64(k)) - 1)
			if n <= code.Sources() {
				inSpan = 0
			}
			ranks[r+1] += ranks[r] * (1 - p) * (1 - inSpan)
			ranks[r] *= p + (1-p)*inSpan
		}
		done += ranks[k]
		spread += ranks[k] * square(float64(n)-d.Mean())
		near(t, "PMF", d.PMF(n), ranks[k])
		near(t, "CDF", d.CDF(n), done)
		near(t, "tail", d.Tail(n), total(ranks[:k]))
		if t.Failed() {
			t.Fatalf("at %+v, p = %v, n = %d", code, p, n)
		}
	}
	near(t, "variance", d.Variance(), spread)
}

func TestLossCloseToOne(t *testing.T) {
	const p = 1 - 1.0/(1<<30)
	geometric := onBEC(t, erasure.STRLFC, 1, p)
	near(t, "tail", geometric.Tail(100<<30), math.Exp((100<<30)*math.Log(p)))
	near(t, "variance", geometric.Variance(), p/square(1-p))

	d := onBEC(t, erasure.STRLFC, erasure.MaxK, p)
	near(t, "mean", d.Mean(), STRLFC(erasure.MaxK, p))
	n := d.Quantile(0.25)
	near(t, "both tails", d.CDF(n)+d.Tail(n), 1)
}

func TestQuantileIsTheFirstTimeThatReachesIt(t *testing.T) {
	d := onBEC(t, erasure.STRLFC, 16, 0.3)
	for _, q := range []float64{1e-6, 0.1, 0.5, 0.99, 1 - 1e-9} {
		if n := d.Quantile(q); d.CDF(n) < q || d.CDF(n-1) >= q {
			t.Errorf("quantile %v is %d, where the CDF goes from %v to %v", q, n, d.CDF(n-1), d.CDF(n))
		}
	}
}

func TestImpossibleModelsAreRefused(t *testing.T) {
	for _, p := range []float64{1, -0.1, math.NaN()} {
		if _, err := New(erasure.Code{K: 3}, channel.Independent(p)); err == nil {
			t.Errorf("loss %v was accepted", p)
		}
	}
}
