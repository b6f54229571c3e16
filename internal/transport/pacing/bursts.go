package pacing

const (
	// scatterMemory is the weight that earlier spans keep with each new one.
	scatterMemory = 0.95
	// priorScatter is what independent losses are taken to have shown beforehand.
	priorScatter = 0.5
)

// scatter is how much the loss varied from poll to poll, beside how much it would have if losses were independent.
// Both are sums of squared deviations, as in Pearson's test of dispersion.
type scatter struct{ seen, independent float64 }

func (sp span) scatter() scatter {
	var sc scatter
	all := tallyOf(sp.ends())
	for i, e := range sp[1:] {
		t := tallyOf(sp[i], e)
		surplus := t.lost() - t.sent*all.loss()
		sc.seen += surplus * surplus
		sc.independent += t.sent * all.loss() * (1 - all.loss()) * (1 - t.sent/max(all.sent, 1))
	}
	return sc
}

func (sc *scatter) add(latest scatter) {
	sc.seen = scatterMemory*sc.seen + latest.seen
	sc.independent = scatterMemory*sc.independent + latest.independent
}

// burst returns how many symbols of this path tell as much as one would if losses were independent.
func (sc scatter) burst() float64 {
	return max(1, (sc.seen+priorScatter)/(sc.independent+priorScatter))
}
