package rx

// Totals counts the symbols that arrived.
type Totals struct {
	// Delivered symbols came before their poll was answered, and Late ones after.
	Delivered, Late uint64
	// Redundant counts the delivered symbols that added no rank.
	Redundant uint64
	// Answered counts all symbols up to each answered poll, and Missing those of
	// them that were not delivered.
	Answered, Missing uint64
	// AfterLoss counts the answered symbols whose predecessor was missing, and
	// LostAfterLoss those of them that were missing too.
	AfterLoss, LostAfterLoss uint64
}

func (t *Totals) countAnswered(lost, afterLoss bool) {
	t.Answered++
	t.Missing += oneIf(lost)
	t.AfterLoss += oneIf(afterLoss)
	t.LostAfterLoss += oneIf(lost && afterLoss)
}

func oneIf(b bool) uint64 {
	if b {
		return 1
	}
	return 0
}
