package units

import (
	"errors"
	"fmt"
	"strings"

	"github.com/st-rlfc/vlsf/erasure/channel"
)

// Burst reads the mean length of a burst of losses.
func Burst(s string) (float64, error) {
	const longest = 1e6
	return Number(s, 1, longest, "5")
}

// Gemodel reads a Gilbert–Elliott channel. It has netem's defaults: 1 − p for the way back, then 100% and 0%.
func Gemodel(s string) (*channel.GilbertElliott, error) {
	g := &channel.GilbertElliott{LossInBad: 1}
	targets := []*float64{&g.ToBad, &g.ToGood, &g.LossInBad, &g.LossInGood}
	fields := strings.Fields(s)
	if len(fields) < 1 || len(fields) > len(targets) {
		return nil, errors.New(`give one to four chances in quotes: write for instance "1% 10% 70% 0.1%"`)
	}
	for i, field := range fields {
		chance, err := Probability(field)
		if err != nil {
			return nil, fmt.Errorf("%q: %w", field, err)
		}
		*targets[i] = chance
	}
	if len(fields) == 1 {
		g.ToGood = 1 - g.ToBad
	}
	return g, nil
}
