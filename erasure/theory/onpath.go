package theory

// OnPath returns Theorem 3 on a path whose erasures were measured, and may depend
// on each other in any way. erased[e] is how many messages lost e of their k source
// symbols, and loss is the share of all symbols that were lost.
//
// Each symbol that arrives raises the rank or is redundant, and a message that lost e
// meets ρ(e) = Σ_{j=1..e} (1/g_{k−j} − 1) redundant parities on average. So
// E[τ] = (k + Σ_e h(e) ρ(e)) / (1 − loss), which for a binomial h is STRLFC.
func (s Space) OnPath(erased []uint64, loss float64) float64 {
	var messages, redundant, rho float64
	for e, count := range erased {
		if e > 0 {
			chance := s.RedundantChance(e)
			rho += chance / (1 - chance)
		}
		messages += float64(count)
		redundant += float64(count) * rho
	}
	return (float64(s.K) + redundant/messages) / (1 - loss)
}
