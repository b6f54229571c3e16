package proto

// Account says where each symbol of a run went. Sent is the sum of the six
// counts after it. Both ends compute it from the same two messages.
type Account struct {
	Sent uint64 `json:"sent"`
	// Delivered symbols arrived before their poll was answered.
	Delivered uint64 `json:"delivered"`
	// Emulated symbols were erased on purpose, below the sender.
	Emulated uint64 `json:"emulated"`
	// Late symbols arrived after their poll was answered.
	Late uint64 `json:"late"`
	// Dropped symbols found a socket or a queue at one of the ends full.
	Dropped uint64 `json:"dropped_locally"`
	// Rejected symbols arrived damaged.
	Rejected uint64 `json:"rejected"`
	// Lost symbols vanished on the path.
	Lost uint64 `json:"lost"`

	// Redundant symbols are those delivered that added no rank.
	Redundant uint64 `json:"redundant"`
	// AfterLoss counts the symbols whose predecessor in their message was erased,
	// and LostAfterLoss those of them that were erased too.
	AfterLoss     uint64 `json:"after_loss"`
	LostAfterLoss uint64 `json:"lost_after_loss"`
	// DuplicateDatagrams and RejectedDatagrams count all that the receiver
	// discarded for these causes, be they symbols or not.
	DuplicateDatagrams uint64 `json:"duplicate_datagrams"`
	RejectedDatagrams  uint64 `json:"rejected_datagrams"`
}

// Settle balances a run. A datagram that was dropped or damaged cannot be read, so it
// may not have been a symbol. Each count is therefore capped by the symbols that the
// counts before it leave unexplained, and the remainder is lost on the path.
func Settle(f *Finish, r *Report) Account {
	unexplained := f.GetSymbols()
	explain := func(count uint64) uint64 {
		count = min(count, unexplained)
		unexplained -= count
		return count
	}
	a := Account{
		Sent:               f.GetSymbols(),
		Redundant:          r.GetRedundant(),
		AfterLoss:          r.GetAfterLoss(),
		LostAfterLoss:      r.GetLostAfterLoss(),
		DuplicateDatagrams: r.GetDuplicate(),
		RejectedDatagrams:  r.GetRejected(),
	}
	a.Emulated = explain(f.GetEmulated())
	a.Delivered = explain(r.GetDelivered())
	a.Late = explain(r.GetLate())
	a.Dropped = explain(f.GetDropped() + r.GetDropped())
	a.Rejected = explain(r.GetRejected())
	a.Lost = unexplained
	return a
}

// Unplanned returns the symbols that counted as erased without being emulated.
func (a Account) Unplanned() uint64 { return a.Sent - a.Delivered - a.Emulated }

// Loss returns the share of symbols that counted as erased, or 0 if none was sent.
func (a Account) Loss() float64 { return float64(a.Sent-a.Delivered) / float64(max(a.Sent, 1)) }

// MeanBurst returns the mean length of the runs of erasures that messages met. It
// comes from the chance that a run goes on, so the end of a message does not cut it short.
func (a Account) MeanBurst() float64 {
	return float64(a.AfterLoss) / (float64(a.AfterLoss) - float64(a.LostAfterLoss))
}
