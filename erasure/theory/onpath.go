package theory

// RedundantChance returns 1 − g_r at the rank r = k − deficit: the chance that a
// uniform nonzero vector which arrives does not raise the rank. It holds on any
// path, since a path cannot see the vectors.
func RedundantChance(k, deficit int) float64 { return redundantChance(k, deficit) }

// OnPath returns Theorem 3 on a path whose erasures were measured, and may depend
// on each other in any way. erased[e] is how many messages lost e of their k source
// symbols, and loss is the share of all symbols that were lost.
//
// Each symbol that arrives raises the rank or is redundant, and a message that lost e
// meets ρ(e) = Σ_{j=1..e} (1/g_{k−j} − 1) redundant parities on average. So
// E[τ] = (k + Σ_e h(e) ρ(e)) / (1 − loss), which for a binomial h is STRLFC.
func OnPath(k int, erased []uint64, loss float64) float64 {
	var messages, redundant, rho float64
	for e, count := range erased {
		if e > 0 {
			q := redundantChance(k, e)
			rho += q / (1 - q)
		}
		messages += float64(count)
		redundant += float64(count) * rho
	}
	return (float64(k) + redundant/messages) / (1 - loss)
}
