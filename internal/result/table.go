package result

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/st-rlfc/vlsf/internal/text"
)

// Cell returns n for a CSV file, in which an undefined figure is empty.
func (n Number) Cell() string {
	if !n.Defined() {
		return ""
	}
	return decimal(float64(n))
}

// CSV returns a row for each point of a sweep.
func (d *Document) CSV() ([]byte, error) {
	records := [][]string{{
		"code", "k", "loss", "m", "times",
		"theory_loss", "theory_mean_tau", "theory_rate", "theory_error_probability", "devassy_mean_tau", "converse_mean_tau",
		"seed", "messages", "mean_tau", "ci95_low", "ci95_high", "rate", "failed", "measured_loss", "feedback_bits", "verdict",
	}}
	for _, p := range d.Points {
		c := p.Config
		theory, measured := make([]string, 6), make([]string, 10)
		if t := p.Theory; t != nil {
			theory = []string{t.Loss.Cell(), t.MeanTau.Cell(), t.Rate.Cell(), t.ErrorProbability.Cell(), t.DevassyMeanTau.Cell(), t.ConverseMeanTau.Cell()}
		}
		if m := p.Measured; m != nil && c.Seed != nil {
			measured = []string{
				strconv.FormatUint(*c.Seed, 10), strconv.FormatUint(m.Messages, 10), m.MeanTau.Cell(), m.CI95[0].Cell(), m.CI95[1].Cell(),
				m.Rate.Cell(), strconv.FormatUint(m.Failed, 10), m.Loss.Cell(), m.FeedbackBits.Cell(), string(p.Verdict),
			}
		}
		// With commas, a spreadsheet would read 100,200 as one number.
		times := strings.ReplaceAll(text.List(c.Times), ",", " ")
		records = append(records, slices.Concat([]string{c.Code.String(), strconv.Itoa(c.K), decimal(c.Loss), MName(c.M), times}, theory, measured))
	}
	var b bytes.Buffer
	err := csv.NewWriter(&b).WriteAll(records)
	return b.Bytes(), err
}

// UnmarshalText accepts only the verdicts there are, so that a saved file cannot put other words in their place.
func (v *Verdict) UnmarshalText(word []byte) error {
	if *v = Verdict(word); *v != Agrees && *v != Disagrees && *v != NoTheory {
		return fmt.Errorf("unknown verdict %q", word)
	}
	return nil
}
