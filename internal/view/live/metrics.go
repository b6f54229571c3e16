package live

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/st-rlfc/vlsf/internal/view/web"
)

var (
	activeRuns = web.Metric("vlsf_runs_active", "Runs under way.")
	endedRuns  = web.Metric("vlsf_runs_total", "Runs that are over, and senders that were turned away.", "outcome")
	messages   = web.Metric("vlsf_messages_total", "Messages that have stopped.", "outcome")
	symbols    = web.Metric("vlsf_symbols_total", "Symbols up to each answered poll.", "fate")
	discarded  = web.Metric("vlsf_datagrams_discarded_total", "Datagrams that arrived to no use.", "cause")
	tau        = web.Metric("vlsf_tau", "Stopping times, in symbols.")
)

func (b *Board) collect(out chan<- prometheus.Metric) {
	t := b.totals()
	out <- prometheus.MustNewConstMetric(activeRuns, prometheus.GaugeValue, float64(t.active))
	out <- prometheus.MustNewConstSummary(tau, t.decoded+t.failed+t.wrong, float64(t.tauSum), nil)
	for desc, counts := range map[*prometheus.Desc]map[string]uint64{
		endedRuns: {"finished": t.finished, "failed": t.broken, "refused": b.Refused.Load()},
		messages:  {"decoded": t.decoded, "failed": t.failed, "wrong": t.wrong},
		symbols:   {"delivered": t.delivered, "missing": t.missing},
		discarded: {"late": t.late, "duplicate": t.duplicate, "rejected": t.rejected, "stray": b.Strays.Load()},
	} {
		for label, count := range counts {
			out <- prometheus.MustNewConstMetric(desc, prometheus.CounterValue, float64(count), label)
		}
	}
}
